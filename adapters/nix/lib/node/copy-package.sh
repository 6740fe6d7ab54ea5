# shellcheck shell=bash
# Usage: copy-package.sh TREE ID OUT. Copies a package out of an unfinished node_modules, to OUT/package.
set -euo pipefail
tree=$1 wanted=$2 out=$3

# The fields are described in src/node-tree.ts.
while mapfile -d '' -t -n 6 fields && ((${#fields[@]} == 6)); do
  [[ ${fields[1]} == "$wanted" && -d $tree/${fields[3]} ]] || continue
  mkdir "$out"
  cp -R "$tree/${fields[3]}" "$out/package"
  chmod -R u+w "$out"
  find "$out" -type l -delete
  [[ -z ${fields[4]} ]] || touch "$out/scripts-allowed"
  exit 0
done <"$tree/.denofetch-packages"

echo "denofetch: an overlay needs $wanted, which is not in node_modules." >&2
exit 1
