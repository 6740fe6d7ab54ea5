# Builds a Deno project: as a launcher (`entrypoint`), by a task (`denoTaskScript`) or compiled (`binaryEntrypointPath`).
{
  lib,
  stdenvNoCC,
  util,
  deno,
  buildDeno,
  fetchDenoDeps,
  denoBuildHook,
  denoInstallHook,
}@defaults:

let
  flagLists = [
    "permissions"
    "denoFlags"
    "denoInstallFlags"
    "denoRunFlags"
    "denoTestFlags"
    "denoTaskFlags"
    "extraTaskFlags"
    "denoCompileFlags"
    "extraCompileFlags"
    "extraEntrypoints"
  ];

  targets = {
    aarch64-darwin = "aarch64-apple-darwin";
    aarch64-linux = "aarch64-unknown-linux-gnu";
    x86_64-darwin = "x86_64-apple-darwin";
    x86_64-linux = "x86_64-unknown-linux-gnu";
    x86_64-windows = "x86_64-pc-windows-msvc";
  };

  # What fetchDenoDeps needs to find the same lock as the build does.
  sourceArgs = {
    src = null;
    srcs = null;
    sourceRoot = null;
    prePatch = null;
    patches = null;
    postPatch = null;
    denoWorkspacePath = null;
    denoLockPath = null;
  };
  fetcherArgs = {
    denoLock = null;
    denoPins = null;
    npmrc = null;
    fetcherVersion = null;
    denofetchFlags = null;
  };
in
util.extendMkDerivation lib {
  constructDrv = stdenvNoCC.mkDerivation;

  excludeDrvArgNames = builtins.attrNames fetcherArgs ++ [
    "denoDepsImpureEnvVars"
    "denoPackage"
    "denortPackage"
    "denoConfigHook"
    "denoBuildHook"
    "denoInstallHook"
    "hostPlatform"
  ];

  extendDrvArgs =
    finalAttrs:
    {
      nativeBuildInputs ? [ ],
      passthru ? { },
      meta ? { },
      ...
    }@args:
    let
      # What overrideAttrs sets counts as if it had been given here.
      final = name: default: finalAttrs.${name} or args.${name} or default;

      parsedName =
        builtins.parseDrvName (
          finalAttrs.name or (throw "denofetch: buildDenoPackage needs pname and version, or name.")
        );
      pname = finalAttrs.pname or parsedName.name;
      version = finalAttrs.version or parsedName.version;
      isCompiled = final "binaryEntrypointPath" null != null;
      isLaunched = !isCompiled && final "entrypoint" null != null;

      fetched = fetchDenoDeps (
        builtins.intersectAttrs (fetcherArgs // util.optionalAttrs (!args ? denoLock) sourceArgs) (args // finalAttrs)
        // {
          inherit pname version;
          hash = final "denoDepsHash" "";
          impureEnvVars = final "denoDepsImpureEnvVars" [ ];
        }
      );
      # A derivation's attribute must have a store path, which a plain set with a setupHook lacks.
      withPath = deps: if deps ? outPath then deps else deps // { outPath = "${deps.setupHook}"; };
      deps = finalAttrs.denoDeps;
      fromDeps = name: (deps.builderVariables or (_: { }) { inherit isLaunched isCompiled; }).${name} or null;

      hostDeno = final "denoPackage" (if deno == null then throw "denofetch: pkgs has no deno. Pass denoPackage." else deno);
      namesOwn = name: finalAttrs ? ${name} || args ? ${name};
      denort = final "denortPackage" (hostDeno.denort or null);
      hostPlatform = final "hostPlatform" null;
      system = hostPlatform.system or hostPlatform;
      isCross =
        stdenvNoCC.buildPlatform.system or null != null
        && stdenvNoCC.buildPlatform.system != stdenvNoCC.hostPlatform.system;

      hooks = [
        (final "denoConfigHook" (deps.setupHook.withoutDeno or deps.setupHook))
        (final "denoBuildHook" defaults.denoBuildHook)
        (final "denoInstallHook" defaults.denoInstallHook)
      ];
      attributes = names: valueOf: builtins.mapAttrs (name: _: valueOf name) (util.toSet names);
      quoted = name: {
        name = "${name}Quoted";
        value = util.quoteAll (finalAttrs.${name} or [ ]);
      };
    in
    builtins.listToAttrs (map quoted flagLists)
    // attributes [ "denoHostTree" "denoHostNodeModules" "denoProgramVendor" "denoProgramNodeModules" "denoEngine" ] fromDeps
    # Stripping or patching a compiled program would lose the code that is embedded in it.
    // attributes [ "dontPatchELF" "dontAutoPatchelf" ] (name: args.${name} or isCompiled)
    // {
      dontStrip = args.dontStrip or true;
      denoDeps = if args ? denoDeps then withPath args.denoDeps else fetched;
      denoTaskScript = args.denoTaskScript or (if isLaunched || isCompiled then null else "build");
      denoProgram = pname;
      denoExecutable = "${hostDeno}/bin/deno";
      denortExecutable = if (isCompiled || namesOwn "denortPackage") && denort != null then "${denort}/bin/denort" else null;
      denoTarget =
        if hostPlatform != null then
          targets.${system} or system
        else if isCross then
          targets.${stdenvNoCC.hostPlatform.system} or null
        else
          null;
      nativeBuildInputs =
        [ (if namesOwn "denoPackage" || deno == null then hostDeno else buildDeno) ]
        ++ util.present hooks
        ++ nativeBuildInputs;
      passthru = { denoDeps = deps; } // passthru;
      meta = util.optionalAttrs (isLaunched || isCompiled) { mainProgram = pname; } // meta;
    };
}
