# Run `denofetch --adapter nix` first, and again whenever deno.lock changes.
{
  pkgs ? import <nixpkgs> { },
}:

let
  deps = import ./deno-deps { inherit pkgs; };
in
{
  # bin/durations runs main.ts.
  program = deps.buildDenoPackage {
    pname = "durations";
    version = "1.0";
    src = ./.;
    entrypoint = "main.ts";
    doCheck = true;
  };

  # Keeps what `deno task build` writes.
  table = deps.buildDenoPackage {
    pname = "durations-table";
    version = "1.0";
    src = ./.;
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
}
