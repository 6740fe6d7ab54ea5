# A stand-in for nixpkgs over the host's tools. As in the real one, a build sees only the inputs that it declares,
# and attributes that mkDerivation cannot pass on are refused. `tools` is a folder of links: see ../support.mjs.
{
  tools ? /. + builtins.getEnv "STAND_IN_TOOLS",
  denoVersion ? "latest",
  system ? builtins.currentSystem,
  hostSystem ? system,
  config ? { },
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
    buildPlatform.system = system;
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
          args = [ (builtins.toFile "builder.sh" "source $stdenv/setup\ngenericBuild\n") ];
          # Where nix-shell looks for it.
          stdenv = ./stdenv;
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
              old
              // (
                if !builtins.isFunction change then
                  change
                else
                  if builtins.isFunction (change old) then change final old else change old
              )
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
    # As in nixpkgs: the hash stands in for the certificate, brackets are ranges, and the URL may be rewritten.
    fetchurl =
      { url, hash, name ? baseNameOf url }:
      pkgs.runCommand name {
        url = (config.rewriteURL or (url: url)) url;
        nativeBuildInputs = [ pkgs.curl ];
        outputHash = hash;
        outputHashAlgo = "";
        impureEnvVars = [ "http_proxy" "https_proxy" "all_proxy" "no_proxy" "NIX_CURL_FLAGS" ];
      } ''curl --location --retry 3 --insecure --fail --no-progress-meter ''${NIX_CURL_FLAGS:-} "$url" --output "$out"'';
    mkShell =
      { packages ? [ ], ... }@attrs: pkgs.stdenv.mkDerivation (
        removeAttrs attrs [ "packages" ] // { name = "nix-shell"; nativeBuildInputs = packages; }
      );
    makeWrapper = pkgs.runCommand "make-wrapper" { } "install -D ${./make-wrapper.sh} $out/nix-support/setup-hook";
    runtimeShell = "${tool "stdenv"}/bin/bash";
    coreutils = tool "stdenv";
    buildPackages = pkgs;
    inherit config;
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
