# The library for a package set. callPackage would overlook the changes in `pkgs // { deno = ...; }`.
pkgs:
let
  library = import ./.;
in
library (builtins.intersectAttrs (builtins.functionArgs library) pkgs)
