#!/usr/bin/env bash
# The part of lay-out.sh that unpacks gzipped tarballs as Deno does: less each path's first component, with no links,
# and with the last duplicate winning. tar gets the archives that hold only plain files and folders. The few others are
# read here, header by header, since no two tars treat them alike.
# shellcheck disable=SC2154

unpack_all() {
  local depth
  [[ -f $work/archives-0 ]] || return 0
  tar_flags=(--strip-components=1 --no-same-owner --no-same-permissions -m)
  if [[ $(tar --version) == *GNU* ]]; then tar_flags+=(--delay-directory-restore --warning=no-unknown-keyword); fi
  # Or macOS's tar would take files named ._* for metadata.
  export COPYFILE_DISABLE=1

  # An archive inside another's folder waits for that one, and adds to what is there.
  for ((depth = 0; ; depth++)); do
    [[ -f $work/archives-$depth ]] || break
    each_step "archives-$depth" print_path >"$work/folders"
    xargs -0 mkdir -p <"$work/folders" || fail "A path is to be both a folder and a file."
    in_parallel "archives-$depth" unpack_list
    # Archives may hold folders that cannot be entered, and files that cannot be read.
    xargs -0 chmod -R u+rwX,go+rX <"$work/folders"
    each_step "archives-$depth" print_executables >"$work/executables"
    [[ ! -s $work/executables ]] || xargs -0 chmod +x <"$work/executables"
  done
}

print_path() { printf '%s\0' "$path"; }

print_executables() {
  local IFS=$'\t' file
  [[ $text == *$'\t'* ]] || return 0
  for file in ${text#*$'\t'}; do
    printf -v file %b "$file"
    if [[ /$file/ != */../* && -f $path/$file && ! -L $path/$file ]]; then printf '%s\0' "$path/$file"; fi
  done
}

# All of a list's archives are looked at first, so that one awk judges them all.
unpack_list() {
  local index=0 verdicts
  verdicts=$(each_step "$1" list_archive | judge_listings || true)
  # Only the owner's bits of a mode count. unpack_all hands them on to the others.
  umask 077
  each_step "$1" unpack_archive
}

list_archive() {
  find_download
  echo "< $((index++))"
  if [[ -f $download ]] && tar --numeric-owner -tvzf - <"$download" 2>/dev/null; then echo ">"; fi
}

# Prints plain:INDEX for each archive that tar may have, and stops at huge:INDEX.
judge_listings() {
  awk -v max_bytes="$max_bytes" -v max_entries="$max_entries" '
    /^</ { archive = $2; plain = 1; bytes = entries = 0; next }
    /^>/ { if (plain) printf "plain:%s ", archive; next }
    !/^[-d]/ || /[ \/]\.?\.?\// || /\/\.\.?$/ { plain = 0 }
    { bytes += $2 ~ /\// ? $3 : $5 }
    bytes > max_bytes + 0 || ++entries > max_entries + 0 { printf "huge:%s ", archive; exit }
  '
}

unpack_archive() {
  local label own=$((index++))
  printf -v label %b "${text%%$'\t'*}"
  : "${label:=$name}"
  find_download
  if [[ -d $download ]]; then
    cp -R "$download/." "$path"
  elif [[ " $verdicts" == *" huge:$own "* ]]; then
    fail_limit
  elif [[ " $verdicts" == *" plain:$own "* ]]; then
    # By `cd`, since tar would read escapes in the argument of -C.
    (cd "$path" && exec tar -xzf - "${tar_flags[@]}") <"$download" || fail "Cannot unpack $label."
  else
    unpack_by_hand
  fi
}

fail_limit() {
  fail "$label unpacks to over $max_bytes bytes or $max_entries entries. If you trust it, raise \`limits\` in denofetch's config."
}

fail_damaged() { fail "Cannot unpack $label: it is not a gzipped tarball, or is damaged."; }

unpack_by_hand() {
  local tarball end offset=0 entries=0 bytes=0 entry type mode size next_entry='' next_size=''
  local most=$((max_bytes + max_entries * 2048 + 10240)) status=0
  tarball=$(mktemp "$work/tar.XXXXXX")
  # gzip exits with 2 for bytes after its end, which Deno ignores too.
  { gzip -dc 2>/dev/null || (($? == 2)); } <"$download" | head -c "$most" >"$tarball" || status=$?
  end=$(wc -c <"$tarball")
  ((end < most)) || fail_limit
  ((status == 0)) || fail_damaged

  while ((offset + 512 <= end)) && read_header; do
    offset=$((offset + 512))
    if [[ $type != [xgLK] ]]; then
      entry=${next_entry:-$entry} size=${next_size:-$size} next_entry='' next_size=''
      ((++entries <= max_entries && (bytes += size) <= max_bytes)) || fail_limit
    fi
    ((offset + size <= end)) || fail_damaged
    case $type in
      x) read_pax ;;
      L) IFS= read -r -d '' next_entry < <(print_body) || true ;;
      [01257]) write_entry ;;
    esac
    offset=$((offset + (size + 511) / 512 * 512))
  done
  ((offset >= end || offset + 512 <= end)) || fail_damaged
  rm "$tarball"
}

# Sets entry, type, mode and size. Returns false at the archive's end.
read_header() {
  local header field byte sum=0
  # shellcheck disable=SC2207
  header=($(od -An -v -to1 -j "$offset" -N 512 "$tarball"))
  ((${#header[@]} == 512)) || fail "Cannot unpack $label: od could not read it."
  for byte in "${header[@]:0:148}" "${header[@]:156}"; do ((sum += 8#$byte, 1)); done
  ((sum)) || return 1
  read_number 148 8
  ((field == sum + 256)) || fail_damaged
  read_number 100 8 && mode=$field
  read_number 124 12 && size=$field
  read_field 156 1 && type=${field:-0}
  read_field 0 100 && entry=$field
  read_field 257 6
  [[ $field == ustar ]] || return 0
  read_field 345 155
  entry=${field:+$field/}$entry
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
  [[ $field != *[!0-7]* ]] || fail_damaged
  field=$((8#0$field))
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
    if [[ $record == path=* ]]; then next_entry=${record#*=}; fi
    if [[ $record =~ ^size=([0-9]{1,15})$ ]]; then next_size=$((10#${BASH_REMATCH[1]})); fi
  done
}

# Sets `inside` to the entry's path in the package, with a slash before each component and no `.` or `..` left.
resolve_entry() {
  local rest=$entry/ component
  inside=
  [[ $entry != /* && $rest != ../* ]] || return 1
  rest=${rest#*/}
  while [[ -n $rest ]]; do
    component=${rest%%/*} rest=${rest#*/}
    case $component in
      '' | .) ;;
      ..) [[ -n $inside ]] && inside=${inside%/*} || return 1 ;;
      *) inside+=/$component ;;
    esac
  done
  # A file cannot take the place of the package's own folder.
  [[ -n $inside || $type != [07] || /$entry/ != */../* ]]
}

write_entry() {
  local inside file folder
  resolve_entry || fail "The entry $entry of $label would leave the package's folder. Do not trust this package."
  [[ -n $inside ]] || return 0
  file=$path$inside folder=$path${inside%/*}
  if [[ $type == 5 || $entry == */ ]]; then folder=$file; fi
  [[ -d $folder ]] || mkdir -p "$folder" || fail "Cannot unpack $label."
  [[ $type == [07] && $folder != "$file" ]] || return 0
  [[ ! -d $file ]] || fail "Cannot unpack $label."
  [[ ! -e $file ]] || rm -f "$file"
  print_body >"$file"
  if ((mode & 0100)); then chmod u+x "$file"; fi
}
