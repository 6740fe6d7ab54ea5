# The library for a package set. Its callPackage, where there is one, picks the right tools for a cross build.
pkgs:
let
  library = import ./.;
in
if pkgs ? callPackage then
  pkgs.callPackage ./. { }
else
  library (builtins.intersectAttrs (builtins.functionArgs library) pkgs)
