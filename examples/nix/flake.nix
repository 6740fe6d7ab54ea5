{
  inputs = {
    nixpkgs.url = "github:NixOS/nixpkgs/nixos-unstable";
    # Put the address of your copy of denofetch here, or run `nix registry add denofetch ADDRESS`.
    denofetch.url = "flake:denofetch";
    denofetch.inputs.nixpkgs.follows = "nixpkgs";
  };

  outputs =
    { self, nixpkgs, denofetch }:
    let
      forEachSystem =
        pick:
        builtins.mapAttrs (
          _: pkgs: pick (import ./. { inherit pkgs; denoLib = denofetch.lib.mkLib pkgs; })
        ) nixpkgs.legacyPackages;
    in
    {
      packages = forEachSystem (project: { default = project.program; inherit (project) program table; });
      checks = forEachSystem (project: { inherit (project) typeCheck; });
      devShells = forEachSystem (project: { default = project.shell; });
    };
}
