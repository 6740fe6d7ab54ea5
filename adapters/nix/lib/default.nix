# The library. It stands alone: pkgs.callPackage ./lib { inherit denofetch; }
# Each argument is used only by what needs it, so building a DENO_DIR asks for no Deno, no Node and no denofetch.
{
  runCommand,
  lib ? { },
  stdenv ? throw "denofetch: this needs pkgs.stdenv",
  stdenvNoCC ? stdenv,
  curl ? null,
  cacert ? null,
  coreutils ? null,
  runtimeShell ? null,
  deno ? null,
  nodejs ? null,
  python3 ? null,
  denofetch ? throw "denofetch: fetchDenoDeps needs the tool: pkgs.callPackage ./lib { inherit denofetch; }",
}@given:

let
  # Every file of the library takes what it names from this set.
  scope = {
    inherit
      runCommand
      lib
      stdenv
      stdenvNoCC
      curl
      cacert
      coreutils
      runtimeShell
      deno
      nodejs
      python3
      denofetch
      call
      ;
    hostSystem = given.stdenv.hostPlatform.system or given.stdenv.system or builtins.currentSystem;
    util = import ./util.nix;
    layOut = call ./layout { };
    makeHook = call ./hooks/make-hook.nix { };
    makeConfigHook = call ./hooks/make-config-hook.nix { };
    fetchDenoDeps = call ./fetch-deno-deps { };
    buildDenoPackage = call ./build-deno-package.nix { };
    denoBuildHook = scope.makeHook "deno-build-hook" ./hooks/build.sh { };
    denoInstallHook = scope.makeHook "deno-install-hook" ./hooks/install.sh {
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
  importDenoDeps = call ./import-deno-deps.nix { };
}
