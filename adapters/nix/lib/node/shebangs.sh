# shellcheck shell=bash
# Neither Nix's sandbox nor NixOS has an interpreter at the path that a package's bin names.

# _denoPatchShebang FILE FIND [IS_BIN]. The command FIND prints the path of the interpreter that it is given, if it has
# one. A bin that is JavaScript gets a shebang even if it had none.
_denoPatchShebang() {
  local file=$1 first='' interpreter='' arguments='' rest=2
  local shebang='^#! *(/usr)?(/local)?/bin/(env +(-S +)?)?([A-Za-z0-9_][A-Za-z0-9_.+-]*)( [^[:cntrl:]]*)?[[:space:]]*$'
  [[ -f $file && ! -L $file ]] || return 0
  IFS= read -r -n 512 first <"$file" || true
  if [[ $first =~ $shebang ]]; then
    interpreter=${BASH_REMATCH[5]} arguments=${BASH_REMATCH[6]}
    # The kernel would pass several arguments as one.
    if [[ -n ${BASH_REMATCH[4]} && $arguments == ' '*' '* ]]; then
      local env
      env=$("$2" env) && interpreter=$("$2" "$interpreter") || return 0
      arguments=" -S $interpreter$arguments" interpreter=$env
    else
      interpreter=$("$2" "$interpreter") || return 0
    fi
  elif [[ $first != '#!'* && $file =~ \.[cm]?js$ && -n ${3:-} ]]; then
    interpreter=$("$2" node) || return 0
    rest=1
  else
    return 0
  fi
  { printf '#!%s%s\n' "$interpreter" "$arguments" && tail -n "+$rest" "$file"; } >"$file.patched"
  chmod +x "$file.patched"
  mv -f "$file.patched" "$file"
}

# Makes a bin run on the host, with the interpreters that `hostNode`, `hostShell` and `hostEnv` name.
_denoMakeRunnable() {
  [[ -f $1 && ! -L $1 ]] || return 0
  chmod +x "$1"
  _denoPatchShebang "$1" _denoHostInterpreter is-a-bin
}

_denoHostInterpreter() {
  case $1 in
    node) [[ -n ${hostNode:-} ]] && echo "$hostNode" ;;
    bash | sh) echo "${hostShell:-$(type -P bash)}" ;;
    env) echo "${hostEnv:-$(type -P env)}" ;;
    *) return 1 ;;
  esac
}

_denoBuildInterpreter() { type -P "$1"; }

# Makes the executables below a folder run during this build.
_denoPatchShebangsBelow() {
  local file
  while IFS= read -r -d '' file; do
    _denoPatchShebang "$file" _denoBuildInterpreter
  done < <(find "$1" -type f -perm -u+x -print0)
}
