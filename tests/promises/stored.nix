# Today's library, on a hash and a generated folder that a release gave.
{
  project,
  library,
  hash,
}:

let
  pkgs = import <nixpkgs> { };
  denoLib = pkgs.callPackage (/. + library) { denofetch = pkgs.tool "denofetch"; };
  src = /. + project;
in
{
  byHash = denoLib.fetchDenoDeps { pname = "app"; version = "1.0"; inherit src hash; };
  byFolder = denoLib.importDenoDeps { folder = src + "/nix-deps"; };
}
