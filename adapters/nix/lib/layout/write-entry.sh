# shellcheck shell=bash
# Run by `tar --to-command` for one regular file, whose name has been checked, with its bytes on stdin.
set -eu
[[ $TAR_FILENAME == */?* ]] || exec cat >/dev/null
file=$FOLDER/${TAR_FILENAME#*/}
[[ -d ${file%/*} ]] || mkdir -p "${file%/*}"
[[ ! -f $file ]] || rm "$file"
cat >"$file"
if ((TAR_MODE & 0100)); then chmod u+x "$file"; fi
