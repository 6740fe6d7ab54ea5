# A setup hook: the given variables, named `_denofetch_<name>`, and then the script.
{ runCommand, util }:

name: script: variables:

let
  assign = key: "_denofetch_${key}=${util.quote (if variables.${key} == null then "" else variables.${key})}";
in
runCommand name { } ''
  mkdir -p "$out/nix-support"
  printf '%s\n' ${util.quoteAll (map assign (builtins.attrNames variables))} |
    cat - ${./common.sh} ${script} >"$out/nix-support/setup-hook"
''
