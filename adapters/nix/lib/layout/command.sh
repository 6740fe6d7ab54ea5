# shellcheck shell=bash
# Makes a package's bin run with the given Node, since neither the sandbox nor NixOS promises one on PATH.
makeRunnable() {
  local file=$1 node=$2 first='' script='^#!.*[/ ]node( +[^[:cntrl:]]*)?[[:space:]]*$'
  [[ -f $file && ! -L $file ]] || return 0
  chmod u+x "$file"
  [[ -n $node ]] || return 0
  IFS= read -r -n 512 first <"$file" || true
  if [[ $first =~ $script ]]; then
    { printf '#!%s%s\n' "$node" "${BASH_REMATCH[1]}" && tail -n +2 "$file"; } >"$file.runnable"
  elif [[ $first != '#!'* && $file == *.@(js|cjs|mjs) ]]; then
    { printf '#!%s\n' "$node" && cat "$file"; } >"$file.runnable"
  else
    return 0
  fi
  chmod u+x "$file.runnable"
  mv "$file.runnable" "$file"
}
