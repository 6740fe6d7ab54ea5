#!/usr/bin/env bash
# The part of the launcher that runs a deno_test, as Bazel's test environment asks.
# shellcheck disable=SC2154

# Leaves in `paths` the files of this shard.
take_shard() {
  local index all=("${paths[@]}")
  : >"$TEST_SHARD_STATUS_FILE"
  paths=()
  for ((index = TEST_SHARD_INDEX; index < ${#all[@]}; index += TEST_TOTAL_SHARDS)); do paths+=("${all[index]}"); done
}

# Writes LCOV for the files that Bazel instruments, under their paths in the workspace.
write_coverage() {
  local profiles=("$scratch"/coverage/*.json)
  [[ -e ${profiles[0]} ]] || return 0
  # `deno coverage` has no flags for these, and would try to install the project's packages.
  (cd "$scratch" && exec_deno coverage --lcov '--include=^file:' '--exclude=/node_modules/' coverage) >"$scratch/lcov"
  prefix=SF:$project/ awk '
    FILENAME == ARGV[1] { instrumented[$0]; next }
    /^SF:/ {
      path = substr($0, length(ENVIRON["prefix"]) + 1)
      sub(/^\.\.\//, "external/", path)
      wanted = index($0, ENVIRON["prefix"]) == 1 && path in instrumented
      $0 = "SF:" path
    }
    wanted
  ' "$COVERAGE_MANIFEST" "$scratch/lcov" >"$COVERAGE_DIR/deno.dat"
}

run_tests() {
  if [[ ${TEST_TOTAL_SHARDS:-} ]]; then take_shard; fi
  ((${#paths[@]})) || return 0

  local command=(test --cached-only "${offline_flags[@]}" ${flags[@]+"${flags[@]}"})
  if checks_against_cache && [[ " ${command[*]}" != *" --no-check"* ]]; then
    (exec_deno "${command[@]}" --node-modules-dir=none --no-run "${paths[@]}")
    command+=(--no-check)
  fi
  if [[ ${XML_OUTPUT_FILE:-} ]]; then command+=("--junit-path=$XML_OUTPUT_FILE"); fi
  if [[ ${TESTBRIDGE_TEST_ONLY:-} ]]; then command+=("--filter=$TESTBRIDGE_TEST_ONLY"); fi
  if [[ ${COVERAGE_DIR:-} ]]; then command+=("--coverage=$scratch/coverage"); fi
  (exec_deno "${command[@]}" "$modules_flag" "${paths[@]}" -- "$@")
  refuse_undeclared
  if [[ ${COVERAGE_DIR:-} ]]; then write_coverage; fi
}
