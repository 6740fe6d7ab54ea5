#!/usr/bin/env bash
# Sets Deno up to run offline, for the launcher and for actions. Bazel's files are read-only links, so all that Deno
# may write goes in a scratch folder. The caller sets the variables of project_settings, and these:
#   inputs    the folder that the settings' paths start from
#   scratch   an empty folder
# shellcheck disable=SC2154,SC2034

deno=${system_deno:-$inputs/$deno}
root=

# Whether a config has a match for a pattern, outside line comments.
config_has() {
  local line
  while IFS= read -r line || [[ $line ]]; do
    if [[ ! $line =~ ^[[:space:]]*// && $line =~ $2 ]]; then return 0; fi
  done <"$1"
  return 1
}

# Reads the configs below a folder. Sets root_config, and sets node_modules and vendored if the project wants those.
inspect_project() {
  local config path root_path wanted='' refused=''
  vendored=
  root_config=${configs[0]}
  for config in "${configs[@]}"; do
    if config_has "$1/$config" '"workspaces?"[[:space:]]*:'; then root_config=$config; fi
  done
  root_path=$1/$root_config
  for config in "${configs[@]}"; do
    path=$1/$config
    [[ ${path%/*} == "${root_path%/*}" ]] || continue
    if [[ $path == */package.json ]]; then wanted=yes; fi
    if config_has "$path" '"vendor"[[:space:]]*:[[:space:]]*true'; then wanted=yes vendored=${vendor:+yes}; fi
    if config_has "$path" '"nodeModulesDir"[[:space:]]*:[[:space:]]*("auto"|"manual"|true)'; then wanted=yes; fi
    if config_has "$path" '"nodeModulesDir"[[:space:]]*:[[:space:]]*("none"|false)'; then refused=yes; fi
  done
  node_modules=$wanted
  if [[ $refused ]]; then node_modules=; fi
}

# Copies the sources to `project`, as real and writable files.
copy_sources() {
  mkdir -p "$project"
  COPYFILE_DISABLE=1 tar -C "$inputs" -chPf - -T "$inputs/$listing" | tar -C "$project" -xPf - --no-same-owner
  chmod -R u+w "${project%/*}"
}

# Gives the copy what Deno looks for beside the root config.
complete_copy() {
  root=$project/$root_config
  root=${root%/*}
  cat "$inputs/$npmrc" >"$root/.npmrc"
  if [[ ${configs[0]##*/} == package.json ]]; then
    configs[0]=${configs[0]%package.json}deno.json
    echo '{}' >"$project/${configs[0]}"
  fi
  if [[ $node_modules && $built ]]; then tar -C "$root" -xf "$inputs/$built" --no-same-owner; fi
  if [[ $vendored ]]; then
    mkdir -p "$root/vendor"
    cp -RL "$inputs/$vendor/." "$root/vendor"
    chmod -R u+w "$root/vendor"
  fi
}

# Deno finds an npm package from the real paths of its files, so `npm` must be no forest of links.
link_npm() {
  local npm=$1 link target
  link=$(find "$npm/" ! -type d -path '*/registry.json' -print -quit)
  if [[ -L $link ]]; then
    target=$(readlink "$link")
    npm=${target%/"${link#"$npm"/}"}
  fi
  # Building node_modules links to these files and may change them. Deno also writes into packages whose scripts it skips:
  # old versions fail if they cannot, and root always can.
  if [[ $node_modules || ($has_scripts && (-w $npm || $version == "deno 2."[0-4].*)) ]]; then
    cp -RL "$npm" "$DENO_DIR/npm"
    chmod -R u+w "$DENO_DIR/npm"
  else
    ln -s "$npm" "$DENO_DIR/npm"
  fi
}

# Sets Deno's environment, and offline_flags.
prepare_deno() {
  local entry version
  export DENO_DIR=$scratch/deno-dir DENO_NO_UPDATE_CHECK=1
  version=$("$deno" -V </dev/null)
  if [[ $version == "deno 1."* ]]; then
    echo "These rules need Deno 2, but were given $version. Set denoVersion in denofetch's config and run denofetch again." >&2
    exit 1
  fi
  mkdir "$DENO_DIR"
  for entry in "$inputs/$tree"/*; do
    case ${entry##*/} in
      npm) link_npm "$entry" ;;
      *) [[ ! -e $entry ]] || ln -s "$entry" "$DENO_DIR/" ;;
    esac
  done

  offline_flags=(--config "$project/${configs[0]}")
  # The tree serves a vendored project too, unless a module is patched: Deno takes that from vendor/ alone.
  if [[ ! $vendored ]]; then offline_flags+=(--vendor=false); fi
  if [[ $node_modules ]]; then offline_flags+=(--node-modules-dir=auto); else offline_flags+=(--node-modules-dir=none); fi
  if [[ $lock ]]; then
    # Deno adds what the lock leaves out, such as types, so it gets a copy. A task finds that beside the config.
    cat "$inputs/$lock" >"${root:-$scratch}/deno.lock"
    offline_flags+=("--lock=${root:-$scratch}/deno.lock" --frozen=false)
  else
    offline_flags+=(--no-lock)
  fi
}

# Replaces the shell with Deno. The rule's variables are set last, so that none can upset these scripts.
exec_deno() {
  set -- "$deno" "$@"
  export "${env[@]}"
  exec "$@"
}
