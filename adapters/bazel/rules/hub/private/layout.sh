#!/usr/bin/env bash
# Builds a tree from steps.txt. Usage: layout.sh OUT STEPS PLATFORM MAX_BYTES MAX_ENTRIES [BATCH FOLDER]...
#
# A step is a line of five fields between tabs: kind, platforms, path, source and text. They are escaped for printf's
# %b and never evaluated. A process for each file would take most of the time, so the shell itself does what it can.
set -euo pipefail
export LC_ALL=C
umask 022

out=$1 steps=$2 platform=$3 max_bytes=$4 max_entries=$5
shift 5
while (($#)); do
  printf -v "batch_$1" %s "$2"
  shift 2
done

# shellcheck source-path=SCRIPTDIR
source "${BASH_SOURCE[0]%/*}/unpack.sh"

# Calls a function for each of this platform's steps, with kind, path, source and text set.
each_step() {
  local kind platforms path source text
  while IFS=$'\t' read -r kind platforms path source text; do
    [[ $kind != "#"* && ($platforms == all || ,$platforms, == *,"$platform",*) ]] || continue
    printf -v path %s/%b "$out" "$path"
    "$1"
  done <"$steps"
}

# Sets `download` to the file that the step's source, BATCH/NAME, stands for.
find_download() {
  local batch=batch_${source%%/*}
  download=${!batch}/${source#*/}
}

# Lists the folders to make, and the archives to unpack.
survey() {
  local parent=${path%/*}
  if [[ $kind == extract ]]; then
    find_download
    archives+=("$download")
    destinations+=("$path")
    parent=$path
  fi
  [[ $parent == "$last_parent" ]] || folders+=("$parent")
  last_parent=$parent
}

# Downloads that already have their final names are copied many at a time.
copy() {
  [[ $kind == place ]] || return 0
  find_download
  if [[ ${download##*/} != "${path##*/}" ]]; then
    cp -f "$download" "$path"
    return
  fi
  if [[ ${path%/*} != "$queue_folder" || ${#queue[@]} -ge 256 ]]; then copy_queue; fi
  queue_folder=${path%/*}
  queue+=("$download")
}

copy_queue() {
  if ((${#queue[@]})); then cp -f "${queue[@]}" "$queue_folder/"; fi
  queue=()
}

write() {
  case $kind in
    place) printf %b "$text" >>"$path" ;;
    write) printf %b "$text" >"$path" ;;
    link | patch) has_late_steps=1 ;;
  esac
}

# Links come after all files and folders, so nothing is written through one.
link() {
  [[ $kind == link ]] || return 0
  [[ ! -e $path && ! -L $path ]] || fail "a link would replace" "$path"
  printf -v text %b "$text"
  ln -s -- "$text" "$path"
}

apply_patch() {
  [[ $kind == patch ]] || return 0
  printf -v source %b "$source"
  printf %b "$text" | patch -d "$path" -p1 -F0 -f -s --binary --no-backup-if-mismatch >&2 ||
    fail "this patch does not apply:" "$source" "$path"
}

archives=() destinations=() folders=("$out") last_parent=
each_step survey
printf '%s\0' "${folders[@]}" | xargs -0 mkdir -p
unpack_all

queue=() queue_folder=
each_step copy
copy_queue

# Archives may hold folders that cannot be entered, and files that cannot be read.
chmod -R u+rwX "$out"

has_late_steps=
each_step write
if [[ $has_late_steps ]]; then
  each_step link
  each_step apply_patch
fi
