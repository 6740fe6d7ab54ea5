#!/usr/bin/env bash
# Gives lay-out.sh the steps of several files. Usage: run-layout.sh SCRIPT STEPS... -- ARGUMENT...
set -euo pipefail
script=$1
shift
steps=(/dev/null)
while [[ $1 != -- ]]; do
  steps+=("$1")
  shift
done
shift
cat "${steps[@]}" | "$BASH" "$script" "$@"
