# The library: pkgs.callPackage ./lib { inherit denofetch; }
# Each argument is used only by what needs it, so a generated folder's DENO_DIR asks for no Deno, no Node and no denofetch.
{
  runCommand,
  lib ? { },
  config ? { },
  buildPackages ? { },
  stdenv ? throw "denofetch: this needs pkgs.stdenv",
  stdenvNoCC ? stdenv,
  fetchurl ? null,
  curl ? null,
  cacert ? null,
  coreutils ? null,
  runtimeShell ? null,
  deno ? null,
  nodejs ? null,
  python3 ? null,
  denofetch ?
    throw "denofetch: importDenoLock and fetchDenoDeps need the tool: pkgs.callPackage ./lib { inherit denofetch; }",
}@given:

let
  hostSystem = given.stdenv.hostPlatform.system or given.stdenv.system or builtins.currentSystem;
  buildSystem = given.stdenv.buildPlatform.system or hostSystem;

  # In a cross build, a tool that runs during the build must be the one for the machine that builds.
  forBuild = name: package: if buildSystem == hostSystem then package else buildPackages.${name} or package;

  # Every file of the library takes what it names from this set.
  scope = {
    inherit
      runCommand
      lib
      config
      stdenv
      stdenvNoCC
      fetchurl
      cacert
      coreutils
      runtimeShell
      deno
      nodejs
      denofetch
      hostSystem
      buildSystem
      call
      ;
    curl = forBuild "curl" curl;
    python3 = forBuild "python3" python3;
    buildDeno = forBuild "deno" deno;
    buildNodejs = forBuild "nodejs" nodejs;

    util = import ./util.nix;
    shared = call ./shared.nix { };
    layOut = call ./layout.nix { };
    makeDeps = call ./make-deps.nix { };
    makeHook = call ./hooks/make-hook.nix { };
    projectFiles = call ./engine/project-files.nix { };
    fetchDenoDeps = call ./fetch-deno-deps { };
    buildDenoPackage = call ./build-deno-package.nix { };
    denoBuildHook = scope.makeHook "deno-build-hook" [ ./hooks/build.sh ] { };
    denoInstallHook = scope.makeHook "deno-install-hook" [ ./hooks/install.sh ] {
      launcherTemplate = ./hooks/launcher.sh;
      hostShell = runtimeShell;
      hostCoreutils = coreutils;
    };
  };

  call = file: extra: import file (builtins.intersectAttrs (builtins.functionArgs (import file)) scope // extra);
in
{
  inherit (scope)
    buildDenoPackage
    fetchDenoDeps
    denoBuildHook
    denoInstallHook
    ;
  importDenoLock = call ./import-deno-lock { };
  importDenoDeps = call ./import-deno-deps.nix { libraryArgs = given; };
}
