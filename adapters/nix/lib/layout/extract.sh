# shellcheck shell=bash disable=SC2154
# Unpacks a tarball as Deno does: less each entry's first component, with no links, and the last duplicate wins.

listingFlags=(--verbose --verbose --numeric-owner --quoting-style=c --warning=no-unknown-keyword)

# extract FOLDER ARCHIVE LABEL. An override's `src` may be a folder in place of an archive.
extract() {
  if [[ -d $2 ]]; then
    cp -RT "$2" "$1"
  elif ! extractPlain "$1" "$2"; then
    chmod -R u+rwX "$1" && rm -rf "$1" && mkdir "$1"
    extractEntryByEntry "$@"
  fi
}

# An archive inside another's folder adds to what is there.
extractNested() {
  mkdir "$scratch/nested"
  extract "$scratch/nested" "${@:2}"
  chmod -R u+rwX "$scratch/nested"
  [[ -d $1 ]] || vacate "$1"
  mkdir -p "$1"
  cp -RT --remove-destination "$scratch/nested" "$1"
  rm -r "$scratch/nested"
}

# Nearly all archives hold only files and folders, and tar alone gets those right. This fails for any other.
# What tar wrote until then is inside the folder, since it refuses `..` and makes links that point outward last.
extractPlain() {
  local listing=$scratch/$BASHPID mode size rest bytes=0 entries=0
  gzip -dc <"$2" 2>/dev/null | head -c $((maxBytes + maxEntries * 2048)) |
    tar --extract --file=- --directory="$1" --strip-components=1 --no-same-owner --no-same-permissions \
      --delay-directory-restore --touch --index-file="$listing" "${listingFlags[@]}" 2>/dev/null || return 1
  while read -r mode _ size rest; do
    [[ $mode == [-d]* && $rest != *' "/'* ]] || return 1
    # tar also reports the folders that it makes for a file, with no size.
    if [[ $size == [0-9]* ]]; then ((bytes += size, ++entries)); fi
  done <"$listing"
  ((entries <= maxEntries && bytes <= maxBytes))
}

extractEntryByEntry() {
  local folder=$1 archive=$2 label=$3 mode size rest name bytes=0 entries=0
  readArchive() {
    # gzip's 2 is a warning, of padding after the stream. 141 means that tar had all it needed.
    { gzip -dc <"$archive" || (($? == 2 || $? == 141)); } | tar --file=- --absolute-names "$@"
  }

  readArchive --list "${listingFlags[@]}" | while read -r mode _ size rest; do
    [[ $size == [0-9]* ]] || continue
    ((bytes += ${size%%,*}, ++entries <= maxEntries && bytes <= maxBytes)) ||
      fail "$label unpacks to over $maxBytes bytes or $maxEntries entries. If you trust it, raise \`limits\` in denofetch's config."
    [[ $rest =~ \"(([^\"\\]|\\.)*)\" ]] || continue
    # shellcheck disable=SC2059
    printf -v name -- "${BASH_REMATCH[1]//%/%%}"
    [[ $name != /* && /$name/ != */../* ]] ||
      fail "The entry $name of $label would leave the package's folder. Do not trust this package."
    if [[ $mode == d* && $name == */?* ]]; then printItself "$folder/${name#*/}"; fi
  done | xargs -0r mkdir -p || fail "Cannot unpack $label."

  # tar hands regular files alone to the command.
  # shellcheck disable=SC2016
  FOLDER=$folder SHELL_PATH=$BASH SCRIPT=$here/write-entry.sh \
    readArchive --extract --warning=no-unknown-keyword --to-command='exec "$SHELL_PATH" "$SCRIPT"' ||
    fail "Cannot unpack $label."
}
