# Builds a Deno project: as a launcher (`entrypoint`), by a task (`denoTaskScript`) or compiled (`binaryEntrypointPath`).
{
  lib,
  stdenvNoCC,
  util,
  deno,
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
    "denoDeps"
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
      pname,
      version,
      entrypoint ? null,
      binaryEntrypointPath ? null,
      denoTaskScript ? if entrypoint == null && binaryEntrypointPath == null then "build" else null,
      denoDepsHash ? "",
      denoDepsImpureEnvVars ? [ ],
      denoDeps ? fetchDenoDeps (
        builtins.intersectAttrs (fetcherArgs // util.optionalAttrs (!args ? denoLock) sourceArgs) args
        // util.optionalAttrs (args ? src && !args ? denoLock) { inherit (finalAttrs) src; }
        // {
          inherit (finalAttrs) pname version;
          hash = finalAttrs.denoDepsHash or denoDepsHash;
          impureEnvVars = denoDepsImpureEnvVars;
        }
      ),
      denoPackage ? if deno == null then throw "denofetch: pkgs has no deno. Pass denoPackage." else deno,
      denortPackage ? denoPackage.denort or (throw "denofetch: this Deno has no denort output, which `deno compile` needs. Pass denortPackage."),
      denoConfigHook ? denoDeps.setupHook.withoutDeno or denoDeps.setupHook,
      denoBuildHook ? defaults.denoBuildHook,
      denoInstallHook ? defaults.denoInstallHook,
      hostPlatform ? null,
      nativeBuildInputs ? [ ],
      passthru ? { },
      meta ? { },
      ...
    }@args:
    let
      isCompiled = binaryEntrypointPath != null;
      system = hostPlatform.system or hostPlatform;
      quoted = name: {
        name = "${name}Quoted";
        value = util.quoteAll (finalAttrs.${name} or [ ]);
      };
    in
    builtins.listToAttrs (map quoted flagLists)
    // {
      inherit denoTaskScript;
      denoProgram = finalAttrs.pname;
      denoExecutable = "${denoPackage}/bin/deno";
      nativeBuildInputs = [ denoPackage ] ++ util.present [ denoConfigHook denoBuildHook denoInstallHook ] ++ nativeBuildInputs;
      dontStrip = args.dontStrip or true;
      passthru = { inherit denoDeps; } // passthru;
      meta = util.optionalAttrs (entrypoint != null || isCompiled) { mainProgram = finalAttrs.pname; } // meta;
      denortExecutable = if isCompiled || args ? denortPackage then "${denortPackage}/bin/denort" else null;
      denoTarget = if hostPlatform == null then null else targets.${system} or system;
      # Stripping or patching the binary would lose the program that is embedded in it.
      dontFixup = args.dontFixup or isCompiled;
    };
}
