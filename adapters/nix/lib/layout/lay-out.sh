# shellcheck shell=bash source-path=SCRIPTDIR
# Usage: lay-out.sh OUT MAX_BYTES MAX_ENTRIES <RECORDS
# A record is four lines, escaped for `printf %b`: kind, path, source and text.
# Starting a process costs more than writing a small file, so bash's builtins do all that they can.
set -efuo pipefail
export LC_ALL=C
umask 077

here=${BASH_SOURCE[0]%/*}
root=$1 maxBytes=$2 maxEntries=$3
scratch=$(mktemp -d)
mapfile -t fields

fail() {
  printf 'denofetch: %s\n' "${1//[^[:print:]]/?}" >&2
  exit 1
}

# shellcheck source=extract.sh
source "$here/extract.sh"
# shellcheck source=command.sh
source "$here/command.sh"

# Calls FUNCTION for each record of KIND, with its path, its source and its still escaped text.
# With SHARE and SHARES, only for that share of the records.
forEach() {
  local kind=$1 function=$2 share=${3:-0} shares=${4:-1} index seen=0 path source
  for ((index = 0; index < ${#fields[@]}; index += 4)); do
    # shellcheck disable=SC2053
    [[ ${fields[index]} == $kind ]] || continue
    ((seen++ % shares == share)) || continue
    printf -v path %b "${fields[index + 1]}"
    printf -v source %b "${fields[index + 2]}"
    [[ /$path/ != */../* ]] || fail "The path $path leaves its tree."
    "$function" "./$path" "$source" "${fields[index + 3]}"
  done
}

inParallel() {
  local shares=${NIX_BUILD_CORES:-1} share worker workers=()
  ((shares > 0)) || shares=$(nproc)
  ((shares * 4 < ${#fields[@]} / 8)) || shares=1
  for ((share = 0; share < shares; share++)); do
    forEach "$1" "$2" "$share" "$shares" &
    workers+=($!)
  done
  for worker in "${workers[@]}"; do wait "$worker"; done
}

printItself() { printf '%s\0' "$1"; }
printParent() { printf '%s\0' "${1%/*}"; }
printIfFile() { [[ ! -f $1 ]] || printItself "$1"; }

# A step inside an extracted folder replaces what is there.
vacate() { [[ ! -e $1 ]] || rm -rf "$1"; }

place() {
  local content
  vacate "$1"
  # `read` fails where it meets the end of the file, and has then read all of a small file with no NUL.
  if IFS= read -r -d '' -n 65536 content <"$2"; then
    cat "$2" && printf %b "$3"
  else
    printf %s%b "$content" "$3"
  fi >"$1"
}

write() { vacate "$1" && printf %b "$3" >"$1"; }

link() {
  local parent=$1
  while [[ $parent == */* ]]; do
    parent=${parent%/*}
    [[ ! -L $parent ]] || fail "The link ${1#./} lies behind another link."
  done
  vacate "$1"
  ln -sT -- "$2" "$1"
}

applyPatch() {
  patch --directory="$1" --strip=1 --batch --forward --no-backup-if-mismatch "${@:3}" ||
    fail "The patch $2 does not apply to ${1#./}."
}
patchExactly() { printf %b "$3" | applyPatch "$1" "$2" --fuzz=0 --binary; }
patchFromFile() { applyPatch "$1" "$2" --input="$2"; }

mkdir -p "$root"
cd "$root"

# Links come after all folders and files, so that nothing is written through one.
forEach extract printItself | xargs -0r mkdir -p
inParallel extract extract
chmod -R u+rwX .
forEach extractNested extractNested
forEach '@(place|write|link)' printParent | sort -zu | xargs -0r mkdir -p
inParallel place place
forEach write write
forEach patch patchExactly
forEach patchFile patchFromFile
forEach executable printIfFile | xargs -0r chmod u+x
forEach command makeRunnable
forEach link link
rm -rf "$scratch"
