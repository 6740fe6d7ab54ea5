#!/usr/bin/env bash
# Makes writable copies of Bazel's files, which are read-only links. The caller sets `inputs`, the folder that the
# settings' paths start from.
# shellcheck disable=SC2154

# Sets `scratch` to an empty folder that goes when the action ends.
make_action_scratch() {
  scratch=$(mktemp -d "${TMPDIR:-/tmp}/deno.XXXXXX")
  trap 'chmod -R u+rwX "$scratch"; rm -rf "$scratch"' EXIT
  export HOME=$scratch/home
  mkdir "$HOME"
}

# Runs a command whose output matters only if it fails.
quietly() {
  ("$@") >"$scratch/log" 2>&1 && return
  local log
  log=$(<"$scratch/log")
  echo "$log" >&2
  if [[ $log == *"--cached-only is specified"* || $log == *"error sending request"* ]]; then
    echo "Add the package to this target's deps. If the program downloads it as it runs, pin it with: denofetch record -- COMMAND" >&2
  fi
  exit 1
}

# copy_listed FROM LISTING TO
copy_listed() {
  mkdir -p "$3"
  COPYFILE_DISABLE=1 tar -C "$1" -chPf - -T "$2" | tar -C "$3" -xPf - --no-same-owner
  chmod -R u+w "$3"
}

# copy_folder FROM TO
copy_folder() {
  mkdir -p "$2"
  cp -RL "$1/." "$2"
  chmod -R u+w "$2"
}

# Makes node_modules in the folder $1, from the settings of describe_copy.
copy_node_modules() {
  local index folder
  mkdir -p "$1/node_modules"
  for ((index = 0; index < ${#module_folders[@]}; index++)); do
    copy_listed "$inputs/${module_folders[index]}" "$inputs/${module_listings[index]}" "$1"
  done
  "$BASH" "$inputs/$layout" "$1" <"$inputs/$link_steps"
  # A task may start a Deno that manages node_modules itself. That one replaces each package which lacks this mark.
  for folder in "$1"/node_modules/.deno/*@*; do
    if [[ -d $folder && ! -e $folder/.initialized ]]; then : >"$folder/.initialized"; fi
  done
}
