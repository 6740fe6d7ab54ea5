# Run `denofetch` first, and commit denofetch.lock beside deno.lock.
{
  pkgs ? import <nixpkgs> { },
  # Outside denofetch's repository, name a copy of it here, or use the flake.
  denofetchSource ? ../..,
  denofetch ? pkgs.callPackage (denofetchSource + "/adapters/nix/package.nix") { },
  denoLib ? pkgs.callPackage (denofetchSource + "/adapters/nix/lib") { inherit denofetch; },
}:

let
  deps = denoLib.importDenoLock { denoRoot = ./.; };
in
{
  # bin/durations runs main.ts.
  program = denoLib.buildDenoPackage {
    pname = "durations";
    version = "1.0";
    src = ./.;
    denoDeps = deps;
    entrypoint = "main.ts";
    doCheck = true;
  };

  # Keeps what `deno task build` writes.
  table = denoLib.buildDenoPackage {
    pname = "durations-table";
    version = "1.0";
    src = ./.;
    denoDeps = deps;
    denoTaskScript = "build";
    installPhase = "install -D -m 644 -t $out/share durations.txt";
  };

  # With the hook, Deno works offline in any derivation.
  typeCheck = pkgs.stdenvNoCC.mkDerivation {
    name = "durations-type-check";
    src = ./.;
    nativeBuildInputs = [
      pkgs.deno
      deps.setupHook
    ];
    buildPhase = "deno check main.ts";
    installPhase = "touch $out";
  };

  # And in a shell.
  shell = pkgs.mkShell {
    packages = [ pkgs.deno ];
    shellHook = deps.shellHook;
  };
}
