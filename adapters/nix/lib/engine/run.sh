# shellcheck shell=bash disable=SC2154
# Usage: bash run.sh ARGUMENT..., in the project's folder. The project's files that are not there yet are put there.
set -euo pipefail

for ((index = 0; index < ${#files[@]}; index += 2)); do
  path=${files[index]} file=${files[index + 1]}
  [[ ! -e $path ]] || continue
  mkdir -p "$(dirname "$path")"
  cp -RH "$file" "$path"
  chmod -R u+w "$path"
done

HOME=$(mktemp -d)
export HOME DENOFETCH_CACHE_DIR=$HOME/cache DENOFETCH_NIX_BUILD=${BASH_SOURCE[0]%/*}/downloads.json
# Its advice on what to type next is for a user at a terminal.
env "${environment[@]}" "$denofetch" "${flags[@]}" "$@" 2>&1 | sed '/^Next:$/,$d' >&2
