#!/usr/bin/env bash
# Runs lifecycle scripts in a copy of node_modules, and keeps one package. Usage: scripts.sh SETTINGS
# shellcheck disable=SC2154,SC1090
set -euo pipefail
source "$1"

inputs=$PWD
# shellcheck source-path=SCRIPTDIR source=copy.sh
source "$copy_library"
make_action_scratch
copy_node_modules "$scratch/project"

# A generated folder keeps the runner under names that Deno's tools pass over.
mkdir "$scratch/runner" "$scratch/bin"
for file in "${runner[@]}"; do
  name=${file##*/}
  cat "$file" >"$scratch/runner/${name%.txt}"
done

if [[ $node ]]; then
  ln -s "$inputs/$node" "$scratch/bin/node"
  PATH=$scratch/bin:$PATH
fi
# Installers of native code read the platform to build for from these.
if [[ $platform == *-* ]]; then export npm_config_platform=${platform%-*} npm_config_arch=${platform#*-}; fi
export DENO_DIR=$scratch/deno-dir DENO_NO_UPDATE_CHECK=1
[[ $deno == /* ]] || deno=$inputs/$deno

cd "$scratch/runner"
for ((index = 0; index < ${#commands[@]}; index += 3)); do
  folder=$scratch/project/${commands[index]}
  [[ -d $folder ]] || continue
  # shellcheck disable=SC2086
  quietly "$deno" run --allow-all --no-config --no-lock run-scripts.mjs "$folder" "${commands[index + 1]}" ${commands[index + 2]}
done

# The links are no part of the package: they are made again wherever it is used.
find "$scratch/project/$package" -type l -path "$scratch/project/$package/node_modules/*" -exec rm {} +
mkdir -p "$inputs/$output"
cp -RL "$scratch/project/$package/." "$inputs/$output"
