# A setup hook: the given variables, named `_denofetch_<name>`, and then the scripts.
{ runCommand, util }:

name: scripts: variables:

let
  prefixed =
    builtins.listToAttrs (
      map (key: { name = "_denofetch_${key}"; value = variables.${key}; }) (builtins.attrNames variables)
    );
in
runCommand name { } ''
  mkdir -p "$out/nix-support"
  printf %s ${util.quote (util.assignments prefixed)} |
    cat - ${./common.sh} ${util.quoteAll scripts} >"$out/nix-support/setup-hook"
''
