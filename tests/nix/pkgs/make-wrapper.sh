# shellcheck shell=bash
# Of nixpkgs' wrapProgram, only: wrapProgram FILE --set NAME VALUE
wrapProgram() {
  local wrapped=${1%/*}/.${1##*/}-wrapped
  mv "$1" "$wrapped"
  printf '#!%s\nexport %s=%q\nexec %q "$@"\n' "$(type -P bash)" "$3" "$4" "$wrapped" >"$1"
  chmod +x "$1"
}
