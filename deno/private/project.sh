#!/usr/bin/env bash
# Sets Deno up to run offline, for the launcher and for actions. Bazel's files are read-only, so all that Deno may write
# goes in a scratch folder. The caller sets the variables of `prepare` in project.bzl, and these:
#   inputs    the folder that the settings' paths start from
#   project   the folder that holds the sources
#   scratch   an empty folder
# shellcheck disable=SC2154,SC2034

# shellcheck source-path=SCRIPTDIR source=copy.sh
source "$inputs/$copy_library"

deno=${system_deno:-$inputs/$deno}
tree=$inputs/${npmrc%/*}
lock_copy=$scratch/deno.lock needs_config=
# Deno reads no package.json as a config. The launcher's runfiles and a copy both have an empty deno.json beside it.
if [[ /$config == */package.json ]]; then
  needs_config=yes
  config=${config%package.json}deno.json
fi

# Copies the sources to `project`, with all that Deno looks for beside the root's config.
copy_project() {
  local generated folder root=$project/$root_config
  root=${root%/*}
  copy_listed "$inputs" "$inputs/$listing" "$project"
  for generated in "$project"/bazel-out/*/*; do
    [[ ! -d $generated ]] || copy_folder "$generated" "$project"
  done
  lock_copy=$root/deno.lock
  if [[ $npmrc ]]; then cat "$inputs/$npmrc" >"$root/.npmrc"; fi
  if [[ $needs_config ]]; then echo '{}' >"$project/$config"; fi
  if [[ $link_steps ]]; then copy_node_modules "$root"; fi
  for folder in ${linked_folders[@]+"${linked_folders[@]}"}; do
    mkdir -p "$(dirname "$project/$folder")"
    ln -s "$inputs/$folder" "$project/$folder"
  done
  if [[ $vendor ]]; then copy_folder "$inputs/$vendor" "$root/vendor"; fi
}

# Bazel gives a link for each output or, in a sandbox, for each file. But Deno finds an npm package from the real paths
# of its files, so DENO_DIR links to the real tree. That is where the .npmrc at its top really is.
make_deno_dir() {
  local real=$tree entry entries=()
  mkdir "$DENO_DIR"
  [[ $npmrc ]] || return 0
  if [[ -L $inputs/$npmrc ]]; then
    real=$(readlink "$inputs/$npmrc")
    real=${real%/*}
  fi
  if [[ -d $tree/cache/remote ]]; then entries+=("$tree/cache/remote"); fi
  if [[ -d $tree/cache/npm && $copies_npm ]]; then
    copy_folder "$tree/cache/npm" "$DENO_DIR/npm"
  elif [[ -d $tree/cache/npm ]]; then
    entries+=("$real/cache/npm")
  fi
  for entry in "$tree"/extras/*; do
    if [[ $entry == */dl && -d $entry ]]; then
      # Deno adds to this one.
      mkdir "$DENO_DIR/dl"
      ln -s "$real"/extras/dl/* "$DENO_DIR/dl/"
    elif [[ -e $entry ]]; then
      entries+=("$real/extras/${entry##*/}")
    fi
  done
  if ((${#entries[@]})); then ln -s "${entries[@]}" "$DENO_DIR/"; fi
}

# Sets Deno's environment, `version`, and the flags that keep it offline: offline_flags and modules_flag.
prepare_deno() {
  export DENO_DIR=$scratch/deno-dir DENO_NO_UPDATE_CHECK=1
  version=$("$deno" -V </dev/null)
  if [[ $version == "deno 1."* ]]; then
    echo "These rules need Deno 2, but were given $version. Set denoVersion in denofetch's config and run denofetch again." >&2
    exit 1
  fi
  make_deno_dir

  offline_flags=(--config "$project/$config")
  # The cache serves a vendored project too, unless a module is patched: Deno takes that from vendor/ alone.
  if [[ ! $vendor ]]; then offline_flags+=(--vendor=false); fi
  if [[ $lock ]]; then
    # Deno adds what the lock leaves out, such as types, so it gets a copy. A task finds that beside the config.
    cat "$inputs/$lock" >"$lock_copy"
    offline_flags+=("--lock=$lock_copy" --frozen=false)
  else
    offline_flags+=(--no-lock)
  fi
  modules_flag=--node-modules-dir=none
  if [[ $node_modules ]]; then modules_flag=--node-modules-dir=manual; fi
}

# Whether types must be checked against the cache. Up to 2.5, Deno refuses a package without types in a node_modules
# that it did not make.
checks_against_cache() {
  [[ $node_modules == auto && -d $DENO_DIR/npm && $version == "deno 2."[0-5].* ]]
}

# Packages that other targets have built lie in the same real folder, so Deno may find one that this target lacks. It
# then adds it to the lock. The result would be cached, and be wrong once that package changes.
refuse_undeclared() {
  local index text
  ((${#undeclared[@]})) || return 0
  text=$(<"$lock_copy")
  # Deno lists every import of the config under this key, used or not.
  text=${text%%\"workspace\":*}
  for ((index = 0; index < ${#undeclared[@]}; index += 2)); do
    [[ $text == *"\"${undeclared[index]}\":"* ]] || continue
    echo "This target imports ${undeclared[index]}, but does not depend on it. Add ${undeclared[index + 1]} to its deps." >&2
    exit 1
  done
}

# Replaces the shell with Deno. The rule's variables are set last, so that none can upset these scripts.
exec_deno() {
  set -- "$deno" "$@"
  if ((${#env[@]})); then export "${env[@]}"; fi
  exec "$@"
}
