# The library for a package set, whether or not it has callPackage.
pkgs: overrides:
let
  library = import ./.;
in
library (builtins.intersectAttrs (builtins.functionArgs library) pkgs // overrides)
