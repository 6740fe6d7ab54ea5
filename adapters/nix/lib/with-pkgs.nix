# The library for a package set. callPackage would overlook the changes in `pkgs // { deno = ...; }`.
pkgs:
let
  library = import ./.;
  # In a cross build, curl runs on the machine that builds.
  curl = pkgs.buildPackages.curl or pkgs.curl or null;
in
library (builtins.intersectAttrs (builtins.functionArgs library) pkgs // { inherit curl; })
