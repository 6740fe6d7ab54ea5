#!/usr/bin/env bash
# Stands in for Bazel's LCOV merger, which needs Java. A deno_test leaves one finished report, so nothing is to merge.
set -euo pipefail
for argument; do
  case $argument in
    --coverage_dir=*) report=${argument#*=}/deno.dat ;;
    --output_file=*) output=${argument#*=} ;;
  esac
done
if [[ -e $report ]]; then cat "$report"; fi >"$output"
