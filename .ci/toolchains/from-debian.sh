#!/usr/bin/env bash
# Usage: from-debian.sh FOLDER. Takes current Nix and Bazel 7 from Debian's testing suite, and leaves the host's packages alone.
set -euo pipefail
tools=$1
# shellcheck source=.ci/toolchains/common.sh
source "$(dirname "$0")/common.sh"
root=$tools/debian
bazel_home=$root/usr/share/bazel

extract_packages() {
  local sources keyring=/usr/share/keyrings/debian-archive-keyring.gpg
  apt-get update -qq || true # One unreachable third-party source must not stop us.
  # shellcheck disable=SC2016 # The variable is apt's.
  mapfile -t sources < <(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian')
  rm -rf --one-file-system "$root"
  # A mirror that caches may hold lists which have expired.
  mmdebstrap --quiet --variant=extract --include=nix-bin,bazel-bootstrap --aptopt='Acquire::Check-Valid-Until "false"' \
    testing "$root" "deb [signed-by=$keyring] ${sources[0]:?apt has no Debian source} testing main"
}

# The packages expect to lie at /, where the host has older files of the same names.
relocate_paths() {
  local link moved
  while IFS= read -rd '' link; do
    moved=$root$(readlink "$link")
    [ ! -e "$moved" ] || ln -sfn "$moved" "$link"
  done < <(find "$root/usr" -type l -lname '/*' -print0)
  sed -i "s,^/usr/,$root&," "$bazel_home/bazel_classpath_debian_depends.txt"
}

# The programs need the suite's own C library. LD_LIBRARY_PATH would force it on every build that they start, too.
relocate_programs() {
  local libraries=("$root"/usr/lib/*-linux-gnu) loaders file search
  loaders=("${libraries[0]}"/ld-linux*.so.?)
  local places=("$root/usr/bin/nix" "$root/usr/bin/bazel" "$root"/usr/libexec/*/bazel "${libraries[0]}/bazel" "$root/usr/lib/jvm")
  while IFS= read -rd '' file; do
    if ! search=$(patchelf --print-rpath "$file" 2>/dev/null); then continue; fi
    patchelf --force-rpath --set-rpath "${search:+$search:}${libraries[0]}" "$file"
    ! patchelf --print-interpreter "$file" &>/dev/null || patchelf --set-interpreter "${loaders[0]}" "$file"
  done < <(find "${places[@]}" -type f '(' -name '*.so' -o -perm -u+x ')' -print0)
}

install_packages() {
  extract_packages
  relocate_paths
  relocate_programs
}

bazel_settings() {
  local name
  # Debian ships these modules with Bazel.
  local -A shipped=([platforms]=tools/platforms [bazel_features]=tools/features [bazel_skylib]=tools/skylib)
  for name in cc java license proto python; do shipped[rules_$name]=rules/$name; done
  empty_registry
  stub_modules "$tools/stubs-7" apple_support buildozer protobuf zlib
  for name in "${!shipped[@]}"; do echo "common --override_module=$name=$bazel_home/${shipped[$name]}"; done
  # A build from a WORKSPACE file asks for these as repositories.
  for name in bazel_skylib rules_cc rules_python; do echo "common --override_repository=$name=$bazel_home/${shipped[$name]}"; done
  # An action's private /tmp would hide the tests' files.
  echo "common --noincompatible_sandbox_hermetic_tmp"
}

once debian install_packages

bazel_settings >"$tools/bazel-7.bazelrc"
launcher bazel "$root/usr/bin/bazel" --nosystem_rc "--bazelrc=$tools/bazel-7.bazelrc" "--install_base=$bazel_home" \
  --trust_install_base "--server_javabase=$(realpath "$root/usr/lib/jvm/default-java")"

mkdir -p "$tools/nix-conf"
cp "$here/nix.conf" "$tools/nix-conf"
for name in nix nix-build nix-env nix-hash nix-instantiate nix-shell nix-store; do
  launcher "$name" bash "$tools/with-nix-conf.sh" "$root/usr/bin/$name"
done
cp "$here/with-nix-conf.sh" "$tools"
