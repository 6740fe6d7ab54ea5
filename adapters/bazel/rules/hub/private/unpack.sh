#!/usr/bin/env bash
# Unpacks gzipped tarballs as Deno does: less each path's first part, with no links, and the last duplicate winning.
# tar gets the archives that hold plain files and folders alone. The rest are read here, header by header.
# The caller sets archives, destinations, max_bytes and max_entries.
# shellcheck disable=SC2154

# Names come from strangers, so they reach the terminal quoted.
fail() {
  printf 'denofetch: %s' "$1" >&2
  shift
  printf ' %q' "$@" >&2
  echo >&2
  exit 1
}

fail_limit() {
  fail "over $max_bytes bytes or $max_entries entries (see limits in denofetch's config) would be unpacked into" "$1"
}

unpack_all() {
  ((${#archives[@]})) || return 0
  local work workers worker pids=() pid status=0

  tar_flags=(--strip-components=1 --no-same-owner --no-same-permissions -m)
  if [[ $(tar --version) == *GNU* ]]; then tar_flags+=(--delay-directory-restore --warning=no-unknown-keyword); fi
  # Or macOS's tar would take files named ._* for metadata.
  export COPYFILE_DISABLE=1

  work=$(mktemp -d "${TMPDIR:-/tmp}/denofetch.XXXXXX")
  workers=$(getconf _NPROCESSORS_ONLN 2>/dev/null) || workers=2
  ((workers <= 8)) || workers=8
  for ((worker = 0; worker < workers; worker++)); do
    unpack_share "$worker" "$workers" &
    pids+=($!)
  done
  for pid in "${pids[@]}"; do wait "$pid" || status=1; done
  rm -rf "$work"
  return "$status"
}

unpack_share() {
  local first=$1 stride=$2 index verdicts
  verdicts=" $(list_share "$first" "$stride" | judge_listings || true) "
  if [[ $verdicts =~ huge:([0-9]+) ]]; then fail_limit "${destinations[BASH_REMATCH[1]]}"; fi
  for ((index = first; index < ${#archives[@]}; index += stride)); do
    if [[ $verdicts == *" plain:$index "* ]]; then
      # By `cd`, since tar would read escapes in the argument of -C.
      (cd "${destinations[index]}" && exec tar -xzf - "${tar_flags[@]}") <"${archives[index]}" ||
        fail "tar could not unpack" "${destinations[index]}"
    else
      unpack_by_hand "${archives[index]}" "${destinations[index]}" "$index"
    fi
  done
}

list_share() {
  local index
  for ((index = $1; index < ${#archives[@]}; index += $2)); do
    echo "< $index"
    if tar --numeric-owner -tvzf "${archives[index]}" 2>/dev/null; then echo ">"; fi
  done
}

# Prints plain:INDEX for each archive that tar may have, and stops at huge:INDEX.
judge_listings() {
  awk -v max_bytes="$max_bytes" -v max_entries="$max_entries" '
    /^</ { archive = $2; plain = 1; bytes = entries = 0; next }
    /^>/ { if (plain) printf "plain:%s ", archive; next }
    !/^[-d]/ || /[ \/]\.?\.?\// || /\/\.\.?$/ { plain = 0 }
    { bytes += $2 ~ /\// ? $3 : $5 }
    bytes > max_bytes + 0 || ++entries > max_entries + 0 { printf "huge:%s", archive; exit }
  '
}

# Sets `field` to the text at an offset in `header`, an array of bytes in octal.
read_field() {
  local byte escaped=
  for byte in "${header[@]:$1:$2}"; do
    [[ $byte != 000 ]] || break
    escaped+="\\0$byte"
  done
  field=
  [[ -z $escaped ]] || printf -v field %b "$escaped"
}

# Sets `field` to a number. Only digits may reach the shell's arithmetic, which would run anything else.
read_number() {
  read_field "$1" "$2"
  field=${field// /}
  [[ $field != *[!0-7]* ]] || fail "a damaged archive cannot be unpacked into" "$destination"
  field=$((8#0$field))
}

# Sets name, type and size. Returns false at the archive's end.
read_header() {
  local header field byte sum=0
  # shellcheck disable=SC2207
  header=($(od -An -v -to1 -j "$offset" -N 512 "$tarball"))
  for byte in "${header[@]:0:148}" "${header[@]:156}"; do ((sum += 8#$byte, 1)); done
  ((sum)) || return 1
  read_number 148 8
  ((field == sum + 256)) || fail "a damaged archive cannot be unpacked into" "$destination"
  read_number 124 12 && size=$field
  read_field 156 1 && type=${field:-0}
  read_field 0 100 && name=$field
  read_field 257 6
  [[ $field == ustar ]] || return 0
  read_field 345 155
  name=${field:+$field/}$name
}

print_body() {
  if ((size)); then (set +o pipefail && tail -c "+$((offset + 1))" "$tarball" 2>/dev/null | head -c "$size"); fi
}

# Takes the next entry's path and size from records of the form "LENGTH KEY=VALUE\n".
read_pax() {
  local records record length
  records=$(print_body | tr '\0' ' ' && echo .)
  while [[ $records =~ ^([1-9][0-9]{0,8})\  ]]; do
    length=${BASH_REMATCH[1]}
    record=${records:0:length-1} records=${records:length}
    record=${record#* }
    if [[ $record == path=* ]]; then next_name=${record#*=}; fi
    if [[ $record =~ ^size=([0-9]{1,15})$ ]]; then next_size=$((10#${BASH_REMATCH[1]})); fi
  done
}

write_entry() {
  local path=$destination/${name#*/}
  [[ $name != /* && /$name/ != */../* ]] || fail "this archive entry leaves its folder:" "$name" "$destination"
  [[ $name == */* ]] || return 0
  if [[ $type == 5 ]]; then path+=/; fi
  [[ -d ${path%/*} ]] || mkdir -p "${path%/*}"
  if [[ $type == [07] && $path != */ ]]; then print_body >"$path"; fi
}

unpack_by_hand() {
  local destination=$2 tarball end offset=0 entries=0 bytes=0 name type size next_name='' next_size=''
  tarball=$work/$3.tar
  # gzip exits with 2 for bytes after its end, which Deno ignores too.
  { gzip -dc 2>/dev/null || (($? == 2)); } <"$1" | head -c "$((max_bytes + max_entries * 2048))" >"$tarball" ||
    fail "a damaged or oversized archive cannot be unpacked into" "$destination"
  end=$(wc -c <"$tarball")

  while ((offset + 512 <= end)) && read_header; do
    offset=$((offset + 512))
    if [[ $type != [xgLK] ]]; then
      name=${next_name:-$name} size=${next_size:-$size} next_name='' next_size=''
      ((++entries <= max_entries && (bytes += size) <= max_bytes)) || fail_limit "$destination"
    fi
    ((offset + size <= end)) || fail "a damaged archive cannot be unpacked into" "$destination"
    case $type in
      x) read_pax ;;
      L) IFS= read -r -d '' next_name < <(print_body) || true ;;
      [01257]) write_entry ;;
    esac
    offset=$((offset + (size + 511) / 512 * 512))
  done
  rm "$tarball"
}
