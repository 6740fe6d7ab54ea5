{
  inputs.nixpkgs.url = "github:NixOS/nixpkgs/nixos-unstable";

  outputs =
    { self, nixpkgs }:
    {
      packages = builtins.mapAttrs (
        system: pkgs:
        let
          packages = import ./. { inherit pkgs; };
        in
        packages // { default = packages.program; }
      ) nixpkgs.legacyPackages;
    };
}
