#!/usr/bin/env bash
# Usage: from-conda.sh FOLDER. Takes Bazel 8, Bazel 9, buildifier and actionlint from conda-forge.
set -euo pipefail
tools=$1
# shellcheck source=.ci/toolchains/common.sh
source "$(dirname "$0")/common.sh"
# Bazel 9's environment, whose libraries and Java serve Bazel 8 too.
shared=$tools/conda-9

create() {
  rm -rf "$1"
  micromamba create --quiet --yes --prefix "$1" --channel conda-forge "${@:2}"
}

# Bazel's helper programs look for their libraries where they were built. So Bazel is unpacked here, to correct that.
unpack_bazel() {
  local base=$tools/conda-$1/install helper status=0
  unzip -qq "$tools/conda-$1/bin/bazel-real" -d "$base" 2>/dev/null || status=$?
  # unzip ends with 1 where an archive follows a program.
  [ "$status" -le 1 ]
  for helper in linux-sandbox process-wrapper daemonize build-runfiles; do
    if [ -f "$base/$helper" ]; then patchelf --force-rpath --set-rpath "$shared/lib" "$base/$helper"; fi
  done
  # Bazel calls its installation damaged unless each file's date is far in the future.
  find "$base" -type f -exec touch --date='+10 years' {} +
}

install_bazels() {
  local package
  create "$shared" bazel=9.0.0
  # A package that is named by its URL comes without its dependencies, one of which mirrors tend to lack.
  package=$(micromamba search --json --channel conda-forge bazel=8.7.0 | grep -oP '"url": "\K[^"]+')
  create "$tools/conda-8" "$package"
  ln -s "$shared/lib" "$tools/conda-8/lib"
  unpack_bazel 8
  unpack_bazel 9
}

bazel_settings() {
  local stubs=$tools/stubs-$1 modules
  mapfile -t modules < <(grep -v 'repo_name = None' "$tools/conda-$1/install/embedded_tools/MODULE.bazel" | grep -oP '^bazel_dep\(name = "\K[^"]+')
  empty_registry
  stub_modules "$stubs" "${modules[@]}"
  # The real constraints come with Bazel itself.
  cp -R "$shared"/install/platforms/{cpu,host,os} "$stubs/platforms"
  # `bazel vendor` and `bazel fetch --all` would download this repository.
  cp -R "$here/stubs/remote_coverage_tools" "$stubs"
  echo "common --override_repository=bazel_tools+remote_coverage_tools_extension+remote_coverage_tools=$stubs/remote_coverage_tools"
  # An action's private /tmp would hide Bazel's own files, if they lie below it.
  echo "build --sandbox_add_mount_pair=$tools"
  # Bazel 8 would look for the rules of C++, Java, Python and shell in the stubs.
  if [ "$1" = 8 ]; then echo "common --incompatible_autoload_externally="; fi
}

once conda-bazel install_bazels
once conda-linters create "$tools/linters" buildifier=8.5.1 actionlint

for major in 8 9; do
  bazel_settings $major >"$tools/bazel-$major.bazelrc"
  # conda-forge's own `bazel` script allows no server, and splits arguments at spaces.
  launcher "bazel-$major" "$tools/conda-$major/bin/bazel-real" --nosystem_rc "--bazelrc=$tools/bazel-$major.bazelrc" \
    "--install_base=$tools/conda-$major/install" "--server_javabase=$shared/lib/jvm"
done
for name in actionlint buildifier; do launcher "$name" "$tools/linters/bin/$name"; done
