#!/usr/bin/env bash
# Starts a deno_binary or one of the test rules.
# shellcheck disable=SC2154
set -euo pipefail

# SETTINGS

find_runfiles() {
  local self=$0 candidate
  while :; do
    for candidate in "$self.runfiles" "${self%.runfiles/*}.runfiles" "${RUNFILES_DIR:-}" "${TEST_SRCDIR:-}"; do
      if [[ -f $candidate/$workspace/$listing ]]; then
        [[ $candidate == /* ]] || candidate=$PWD/$candidate
        export RUNFILES_DIR=$candidate
        return
      fi
    done
    [[ -L $self ]] || break
    candidate=$(readlink "$self")
    if [[ $candidate == /* ]]; then self=$candidate; else self=$(dirname "$self")/$candidate; fi
  done
  echo "$0: its runfiles were not found. Keep the .runfiles folder beside it, or set RUNFILES_DIR." >&2
  exit 1
}

is_in_test() { [[ ${TEST_SRCDIR:-} && ${TEST_TMPDIR:-} ]]; }
is_in_action() { [[ $0 == bazel-out/* ]]; }

make_scratch() {
  if is_in_test; then
    scratch=$(mktemp -d "$TEST_TMPDIR/deno.XXXXXX")
    return
  fi
  # A sandbox ends the cleaner below with its action, but then Bazel removes the working directory.
  if is_in_action && [[ -w . ]]; then scratch=$PWD; else scratch=${TMPDIR:-/tmp}; fi
  scratch=$(mktemp -d "${scratch%/}/deno.XXXXXX")
  # Deno takes this process over, signals and all. The cleaner waits for its end to close the pipe.
  exec 9> >(
    exec >/dev/null 2>&1
    trap '' HUP INT QUIT TERM
    read -r || rm -rf "$scratch"
  )
}

# Links into DENO_DIR the user's lasting copy of what Deno transpiles, analyses and compiles. Deno checks each entry against
# its source's hash. Fails where nothing may outlast the run, or where the sources have a new path each time.
keep_compile_caches() {
  local base=${XDG_CACHE_HOME:-${HOME:+$HOME/.cache}}
  if is_in_test || is_in_action || [[ $copies_project || $base != /* ]]; then return 1; fi
  # Each Deno empties the databases of any other version.
  local own=$base/denofetch-bazel-$EUID
  local folder=$own/${version//[^[:alnum:].]/-}
  [[ -d $folder/gen ]] || (umask 077 && mkdir -p "$folder/gen") 2>/dev/null || return 1
  # A folder that someone else owns could hold other code.
  [[ -O $own && ! -L $own && -w $folder/gen ]] || return 1
  ln -s "$folder"/{gen,dep_analysis_cache_v2,node_analysis_cache_v2,v8_code_cache_v2} "$DENO_DIR/"
}

find_runfiles
make_scratch
inputs=$RUNFILES_DIR/$workspace
project=$inputs
# shellcheck source-path=SCRIPTDIR source=project.sh
source "$inputs/$project_library"

if [[ $copies_project ]]; then
  project=$scratch/runfiles/$workspace
  copy_project
  if [[ . -ef $inputs ]]; then cd "$project"; fi
fi
prepare_deno

paths=()
for script in "${scripts[@]}"; do paths+=("$project/$script"); done
case $subcommand in
  run)
    # A code cache that is written and never read costs 0.1 s for a small server.
    if ! keep_compile_caches && [[ " ${flags[*]-} " != *" --no-code-cache "* ]]; then offline_flags+=(--no-code-cache); fi
    exec_deno run --cached-only --quiet "${offline_flags[@]}" "$modules_flag" ${flags[@]+"${flags[@]}"} "${paths[@]}" "$@"
    ;;
  test)
    # shellcheck source-path=SCRIPTDIR source=test.sh
    source "$inputs/$test_library"
    run_tests "$@"
    ;;
  *)
    exec_deno "$subcommand" --config "$project/$config" ${flags[@]+"${flags[@]}"} "$@" "${paths[@]}"
    ;;
esac
