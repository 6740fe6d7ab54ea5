#!/usr/bin/env bash
# Fails if a lock is not the one that the folder was made from.
set -euo pipefail
lock=$1 expected=$2 package=$3 renewal=$4 stamp=$5

if command -v sha256sum >/dev/null; then sha256=(sha256sum); else sha256=(shasum -a 256); fi
actual=$(LC_ALL=C tr -cd '!-~' <"$lock" | "${sha256[@]}")

if [[ ${actual%% *} != "$expected" ]]; then
  printf '%s has changed since //%s was written. To renew that folder, run:\n\n    %s\n\n' \
    "${lock##*/}" "$package" "$renewal" >&2
  exit 1
fi
: >"$stamp"
