#!/usr/bin/env bash
# Carries out a plan's steps with no Node, for Nix and Bazel. It runs on bash 3.2, with GNU's tools or macOS's.
#
# Usage: lay-out.sh [OPTION...] OUT <STEPS
#   --platform NAME       Leave out the steps that are for other platforms only.
#   --max-bytes N         Refuse an archive that unpacks to more bytes,
#   --max-entries N       or to more entries.
#   --jobs N              How many processes to use. By default one for each processor, up to 8.
#   --folder NAME FOLDER  A source of the form NAME/FILE is a file in FOLDER. Any other source is a path.
#
# A step is a line of fields between tabs. They are escaped for printf's %b, and are never evaluated. Only a line's last
# field may be empty. PLATFORMS is `all`, or names between commas. A line that starts with # is a comment.
#   extract           PLATFORMS  PATH  SOURCE  LABEL  EXECUTABLE...   SOURCE is a gzipped tarball or a folder.
#   place             PLATFORMS  PATH  SOURCE  TRAILER
#   write             PLATFORMS  PATH  -       TEXT
#   place-executable, write-executable: the same, for a file that may be run.
#   patch             PLATFORMS  PATH  NAME    DIFF
#   link              PLATFORMS  PATH  -       TARGET
# The kinds are carried out in that order, so nothing is written through a link. Only patches depend on the order of
# the lines. OUT may exist, and nothing in it is touched but the steps' paths.
set -efuo pipefail
export LC_ALL=C
umask 022

# Names come from strangers, so no control character of theirs may reach the terminal.
fail() {
  printf 'denofetch: %s\n' "${1//[^[:print:]]/?}" >&2
  exit 1
}

platform='' max_bytes=4294967296 max_entries=500000 jobs=0
while (($# > 1)); do
  case $1 in
    --platform) platform=$2 ;;
    --max-bytes) max_bytes=$2 ;;
    --max-entries) max_entries=$2 ;;
    --jobs) jobs=$2 ;;
    --folder)
      [[ $2 != *[!A-Za-z0-9_]* ]] || fail "The name after --folder may have only letters, digits and _, unlike $2."
      printf -v "folder_$2" %s "$3"
      shift
      ;;
    *) fail "lay-out.sh has no option $1." ;;
  esac
  shift 2
done
(($# == 1)) || fail "Usage: lay-out.sh [OPTION...] OUT <STEPS"
[[ $max_bytes$max_entries$jobs != *[!0-9]* ]] || fail "--max-bytes, --max-entries and --jobs take whole numbers."
if [[ $1 == /* ]]; then out=$1; else out=./$1; fi
if ((jobs == 0)); then
  jobs=$(getconf _NPROCESSORS_ONLN 2>/dev/null) || jobs=2
  ((jobs <= 8)) || jobs=8
fi

work=$(mktemp -d "${TMPDIR:-/tmp}/denofetch.XXXXXX")
trap 'rm -rf "$work"' EXIT

# shellcheck source-path=SCRIPTDIR
source "$(dirname "${BASH_SOURCE[0]}")/unpack.sh"

# Sorts this platform's steps into lists in $work, one for each phase. Those that run in parallel get one for each job.
# Archives are listed by how many others they lie inside. The list `all` has every step less its text, which bash
# would be slow to read.
sort_steps() {
  work=$work awk -F '\t' -v platform="$platform" -v jobs="$jobs" '
    function count_above(path, parents, count) {
      count = path != "." && ("." in parents)
      while (sub(/\/[^\/]*$/, "", path)) count += (path in parents)
      return count
    }
    function add(list, line) { print line >(ENVIRON["work"] "/" list) }

    /^(#|$)/ || (platform != "" && $2 != "all" && !index("," $2 ",", "," platform ",")) { next }
    { add("all", $1 "\t-\t" $3 "\t-"); paths[$3] }
    $1 == "extract" { extracted[$3]; archive[++archives] = $0; folder[archives] = $3 }
    $1 ~ /^(place|write)/ { add("files." (int(files / 64) % jobs), $0); files++ }
    $1 == "patch" { add("patches", $0) }
    $1 == "link" { links[$3]; add("links", $0) }
    END {
      for (path in paths) if (count_above(path, links)) add("behind-links", "-\t-\t" path "\t-")
      for (n = 1; n <= archives; n++) {
        depth = count_above(folder[n], extracted)
        add("archives-" depth, archive[n])
        add("archives-" depth "." (n % jobs), archive[n])
      }
    }
  '
}

# each_step LIST FUNCTION calls FUNCTION with kind, name (the path in the tree), path, source and the escaped text set.
each_step() {
  local kind name path source text
  [[ -f $work/$1 ]] || return 0
  while IFS=$'\t' read -r -u 3 kind _ name source text; do
    printf -v name %b "$name"
    printf -v source %b "$source"
    path=$out/$name
    "$2"
  done 3<"$work/$1"
}

# in_parallel LIST COMMAND calls COMMAND with the name of each job's share of the list.
in_parallel() {
  local job pids='' pid status=0
  for ((job = 0; job < jobs; job++)); do
    [[ -f $work/$1.$job ]] || continue
    "$2" "$1.$job" &
    pids+=" $!"
  done
  for pid in $pids; do wait "$pid" || status=1; done
  return "$status"
}

# Sets `download` to the file that the step's source stands for.
find_download() {
  local folder=folder_${source%%/*}
  download=$source
  if [[ $folder != *[!A-Za-z0-9_]* && -n ${!folder:-} ]]; then download=${!folder}/${source#*/}; fi
}

# Steps may come from a committed file, and so need not be the ones that the engine checked.
check_step() {
  case $kind in
    extract | place | place-executable | write | write-executable | patch | link) ;;
    *) fail "There is no step of the kind $kind." ;;
  esac
  [[ -n $name && $name != /* && /$name/ != */../* ]] || fail "The path $name leaves its tree."
}

refuse_behind_link() { fail "The path $name lies behind a link."; }

print_parent() {
  [[ $kind == extract || $kind == patch || ${path%/*} == "$last_parent" ]] && return
  last_parent=${path%/*}
  printf '%s\0' "$last_parent"
}

# Starting a process costs more than copying a small file. Older versions of bash read too slowly, or change bytes.
print_download() {
  local content
  # `read` fails where it meets the end of the file, and has then read all of a small file that has no NUL.
  if ((BASH_VERSINFO[0] < 5)) || IFS= read -r -d '' -n 65536 content <"$download"; then
    cat -- "$download"
  else
    printf %s "$content"
  fi
}

make_file() {
  [[ ! -d $path ]] || fail "$name is to be both a folder and a file."
  # A file from an archive is replaced, and its mode with it.
  [[ ! -e $path ]] || rm -f "$path"
  if [[ $kind == place* ]]; then
    find_download
    [[ -f $download ]] || fail "The download for $name is missing: $download"
  fi
  {
    if [[ $kind == place* ]]; then print_download; fi
    printf %b "$text"
  } >"$path"
  if [[ $kind == *-executable ]]; then chmod +x "$path"; fi
}

make_files() { each_step "$1" make_file; }

apply_patch() {
  printf %b "$text" | patch -d "$path" -p1 -F0 -f -s --binary --no-backup-if-mismatch >&2 ||
    fail "The patch $source does not apply to $name."
}

make_link() {
  # A file system that ignores case may know a link by another spelling than sort_steps does.
  local parent=$name
  while [[ $parent == */* ]]; do
    parent=${parent%/*}
    [[ ! -L $out/$parent ]] || refuse_behind_link
  done
  [[ $name != */ && $name != */. ]] || fail "The path $name cannot be a link."
  if [[ -e $path || -L $path ]]; then rm -rf "$path"; fi
  printf -v text %b "$text"
  ln -s -- "$text" "$path"
}

sort_steps
each_step all check_step
each_step behind-links refuse_behind_link

mkdir -p "$out"
unpack_all
last_parent=
{ printf '%s\0' "$out" && each_step all print_parent; } | xargs -0 mkdir -p ||
  fail "A path is to be both a folder and a file."
in_parallel files make_files
each_step patches apply_patch
each_step links make_link
