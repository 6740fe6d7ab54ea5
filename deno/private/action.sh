#!/usr/bin/env bash
# Runs Deno in an action, on a writable copy of the sources. Usage: action.sh SETTINGS
# shellcheck disable=SC2154,SC1090
set -euo pipefail
source "$1"

inputs=$PWD
# shellcheck source-path=SCRIPTDIR source=copy.sh
source "$copy_library"
make_action_scratch
project=$scratch/sources/project
# shellcheck source-path=SCRIPTDIR source=project.sh
source "$project_library"

job_check() {
  if checks_against_cache; then modules_flag=--node-modules-dir=none; fi
  quietly exec_deno check "${offline_flags[@]}" "$modules_flag" ${flags[@]+"${flags[@]}"} "${scripts[@]/#/./}"
  echo '#!/bin/sh' >"$inputs/$output"
  chmod +x "$inputs/$output"
}

job_compile() {
  # Deno records each file's time in the binary.
  TZ=UTC0 find "$project" "$DENO_DIR" ! -type l -exec touch -t 200001010000 {} +
  mkdir "$scratch/out"
  if [[ $denort ]]; then
    export DENORT_BIN=$inputs/$denort
  elif [[ ! -d $DENO_DIR/dl/release ]]; then
    echo "deno_compile needs denort. Give it as the rule's \`denort\`." >&2
    exit 1
  fi
  quietly exec_deno compile --cached-only --no-check "${offline_flags[@]}" "$modules_flag" ${flags[@]+"${flags[@]}"} \
    --output "$scratch/out/${output##*/}" "./${scripts[0]}"
  cp "$scratch/out/${output##*/}" "$inputs/$output"
}

job_build() {
  local index
  for index in "${!made[@]}"; do mkdir -p "$(dirname "$project/${made[index]}")"; done
  if [[ $task ]]; then
    quietly exec_deno task --config "$project/$config" ${flags[@]+"${flags[@]}"} "$task" ${arguments[@]+"${arguments[@]}"}
  else
    quietly exec_deno run --cached-only "${offline_flags[@]}" "$modules_flag" ${flags[@]+"${flags[@]}"} \
      "$project/${scripts[0]}" ${arguments[@]+"${arguments[@]}"}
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

copy_project
prepare_deno
mkdir -p "$project/$folder"
cd "$project/$folder"
"job_$job"
[[ $job == build && $task ]] || refuse_undeclared
