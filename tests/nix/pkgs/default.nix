# A stand-in for nixpkgs over the host's tools. As in the real one, a build sees only the inputs that it declares,
# and attributes that mkDerivation cannot pass on are refused. `tools` is a folder of links: see ../support.mjs.
{
  tools ? /. + builtins.getEnv "STAND_IN_TOOLS",
  denoVersion ? "latest",
  system ? builtins.currentSystem,
  hostSystem ? system,
}:

let
  tool = name: {
    type = "derivation";
    inherit name;
    outPath = builtins.path {
      inherit name;
      path = tools + "/${name}";
    };
  };

  makeStdenv = initialPath: {
    hostPlatform.system = hostSystem;
    mkDerivation = given: mkDerivation initialPath (if builtins.isFunction given then given else _: given);
  };

  mkDerivation =
    initialPath: attrsOf:
    let
      attrs = attrsOf (attrs // { finalPackage = package; });
      drv = derivation (
        removeAttrs attrs [ "meta" "passthru" "env" ]
        // attrs.env or { }
        // {
          inherit system initialPath;
          name = attrs.name or "${attrs.pname}-${attrs.version}";
          builder = "/bin/bash";
          args = [ ./setup.sh ];
          __ignoreNulls = true;
        }
      );
      package =
        {
          inherit (drv) type name system outPath drvPath outputName;
          outputs = [ "out" ];
          out = package;
          meta = attrs.meta or { };
          passthru = attrs.passthru or { };
          overrideAttrs =
            change:
            mkDerivation initialPath (
              final:
              let
                old = attrsOf final;
              in
              old // (if builtins.isFunction change then change old else change)
            );
        }
        // attrs.passthru or { };
    in
    package;

  pkgs = {
    stdenvNoCC = makeStdenv [ (tool "stdenv") ];
    stdenv = makeStdenv [ (tool "stdenv") (tool "cc") ];
    runCommand =
      name: attrs: buildCommand:
      pkgs.stdenvNoCC.mkDerivation (attrs // { inherit name buildCommand; passAsFile = [ "buildCommand" ]; });
    callPackage = file: args: import file (builtins.intersectAttrs (builtins.functionArgs (import file)) pkgs // args);
    curl = tool "curl";
    deno = tool "deno-${denoVersion}";
    nodejs = tool "nodejs";
    python3 = tool "python3";
    # Not in nixpkgs: for the tests' own use.
    inherit tool;
  };
in
pkgs
