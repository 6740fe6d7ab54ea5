{
  description = "Fetch the dependencies in deno.lock so that Deno runs offline";

  inputs.nixpkgs.url = "github:NixOS/nixpkgs/nixos-unstable";

  outputs =
    { self, nixpkgs }:
    let
      systems = [ "x86_64-linux" "aarch64-linux" "x86_64-darwin" "aarch64-darwin" ];
      forEachSystem = make: builtins.listToAttrs (map (name: { inherit name; value = make nixpkgs.legacyPackages.${name}; }) systems);
      toolFor = pkgs: pkgs.callPackage ./adapters/nix/package.nix { };
    in
    {
      lib.mkLib = pkgs: pkgs.callPackage ./adapters/nix/lib { denofetch = toolFor (pkgs.buildPackages or pkgs); };

      overlays.default = final: prev: {
        denofetch = toolFor final;
        inherit (self.lib.mkLib final) buildDenoPackage fetchDenoDeps importDenoLock;
      };

      packages = forEachSystem (pkgs: rec {
        denofetch = toolFor pkgs;
        default = denofetch;
      });

      templates.default = {
        path = ./examples/nix;
        description = "A Deno application, packaged from its two locks";
        welcomeText = "Point the input `denofetch` in flake.nix at your copy. Run `denofetch`, then `git add .` and `nix run`.";
      };
    };
}
