# shellcheck shell=bash
# What the installers share. Sourced with `tools` set to the folder that they fill.
: "${tools:?}"
here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)

# once NAME COMMAND...: runs the command unless it has succeeded in this folder before.
once() {
  local mark=$tools/.done-$1
  shift
  [ -e "$mark" ] && return
  "$@"
  touch "$mark"
}

# launcher NAME WORD...: makes bin/NAME, which runs these words followed by its own arguments.
launcher() {
  local name=$1 draft
  shift
  mkdir -p "$tools/bin"
  draft=$(mktemp "$tools/bin/.draft-XXXXXX")
  printf '#!/usr/bin/env bash\nexec %s"$@"\n' "$(printf '%q ' "$@")" >"$draft"
  chmod 755 "$draft"
  mv "$draft" "$tools/bin/$name"
}

# stub_modules FOLDER NAME...: gives each Bazel module a folder there, and prints the rc lines that select them. Bazel's
# built-in module depends on these, and the tests have no registry. stubs/ holds the few files that Bazel loads of them.
stub_modules() {
  local folder=$1 name
  shift
  for name in "$@"; do
    mkdir -p "$folder/$name"
    echo "module(name = \"$name\")" >"$folder/$name/MODULE.bazel"
    touch "$folder/$name/BUILD"
    if [ -d "$here/stubs/$name" ]; then cp -R "$here/stubs/$name" "$folder"; fi
    echo "common --override_module=$name=$folder/$name"
  done
}

# Prints the rc line that keeps Bazel away from the public registry.
empty_registry() {
  mkdir -p "$tools/registry/modules"
  echo "common --registry=file://$tools/registry"
}
