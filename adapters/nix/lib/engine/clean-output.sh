# shellcheck shell=bash
# Usage: clean-output.sh FOLDER. Removes what the dir adapter writes for a folder that is kept in step, or for one project.
set -euo pipefail
mkdir -p "$1"
rm -rf "$1/.denofetch-state"
find "$1" -name '.scripts-warned-*' -size 0 -delete
