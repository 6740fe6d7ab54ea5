#!/usr/bin/env bash
# Runs Deno in an action, on a writable copy of the sources. Usage: action.sh SETTINGS
# shellcheck disable=SC2154,SC1090
set -euo pipefail
source "$1"

inputs=$PWD
scratch=$(mktemp -d "${TMPDIR:-/tmp}/deno.XXXXXX")
trap 'chmod -R u+rwX "$scratch"; rm -rf "$scratch"' EXIT
project=$scratch/sources/project
export HOME=$scratch/home
mkdir "$HOME"
# shellcheck source-path=SCRIPTDIR source=project.sh
source "$project_library"

# Deno's progress lines matter only if it fails.
run_deno() {
  (exec_deno "$@") >"$scratch/log" 2>&1 && return
  cat "$scratch/log" >&2
  exit 1
}

# Deno has no node-gyp. Where Node is installed, scripts get npm's, and headers that it need not download.
lend_node_gyp() {
  local node prefix
  node=$(command -v node) && node=$("$node" -p process.execPath) || return 0
  prefix=${node%/*/*}
  if [[ -e $prefix/include/node/node_api.h ]]; then export npm_config_nodedir=$prefix; fi
  export npm_config_node_gyp=$prefix/lib/node_modules/npm/node_modules/node-gyp/bin/node-gyp.js
  PATH+=:$prefix/lib/node_modules/npm/node_modules/@npmcli/run-script/lib/node-gyp-bin
}

# Keeps the packages whose scripts ran. Deno builds the rest of node_modules around them, with no script.
job_scripts() {
  local marker
  if [[ $node_modules ]]; then
    prepare_deno
    lend_node_gyp
    cd "$root"
    run_deno install --cached-only "${offline_flags[@]}" "--allow-scripts=$allowed"
  fi
  cd "$root"
  for marker in node_modules/.deno/*/.scripts-run; do
    [[ ! -e $marker ]] || echo "${marker%/*}"
  done | COPYFILE_DISABLE=1 tar -cf "$inputs/$output" -T -
}

job_check() {
  prepare_deno
  cd "$project"
  run_deno check "${offline_flags[@]}" ${flags[@]+"${flags[@]}"} "${scripts[@]/#/./}"
  echo '#!/bin/sh' >"$inputs/$output"
  chmod +x "$inputs/$output"
}

job_build() {
  local index
  prepare_deno
  mkdir -p "$project/$folder"
  cd "$project/$folder"
  for index in "${!made[@]}"; do mkdir -p "$(dirname "$project/${made[index]}")"; done
  if [[ $task ]]; then
    if [[ $node_modules ]]; then run_deno install --cached-only "${offline_flags[@]}"; fi
    run_deno task --config "$project/${configs[0]}" ${flags[@]+"${flags[@]}"} "$task" ${arguments[@]+"${arguments[@]}"}
  else
    run_deno run --cached-only "${offline_flags[@]}" ${flags[@]+"${flags[@]}"} "$project/${scripts[0]}" \
      ${arguments[@]+"${arguments[@]}"}
  fi
  for index in "${!made[@]}"; do keep "${made[index]}" "$inputs/${outputs[index]}"; done
}

keep() {
  if [[ -d $project/$1 ]]; then
    mkdir -p "$2"
    cp -RL "$project/$1/." "$2"
  elif [[ -e $project/$1 ]]; then
    cp -L "$project/$1" "$2"
  else
    cat "$scratch/log" >&2
    echo "Deno ran, but did not write $1. Compare outs and out_dirs with what it writes." >&2
    exit 1
  fi
}

copy_sources
for generated in "$project"/bazel-out/*/*; do
  [[ ! -d $generated ]] || cp -R "$generated/." "$project"
done
inspect_project "$project"
complete_copy
"job_$job"
