# shellcheck shell=bash disable=SC2154
# Makes Deno work offline: a writable DENO_DIR with the tree linked in, and the registries that it was laid out for.

_denoSetting() { sed -n "s/^$1 //p" "$_denofetch_settings/project"; }

denoSetUpEnvironment() {
  # `denoDir` says where to make the folder or, if it is in the store, which tree to use.
  local place=${denoDir:-} variable entry
  _denoTree=$_denofetch_tree
  if [[ -n $place && ${place%/*} == "${_denoTree%/*}" ]]; then _denoTree=$place place=; fi
  _denoScratch=$(mktemp -d)
  export DENO_DIR=$_denoScratch/deno-dir DENO_NO_UPDATE_CHECK=1
  _denoPlace=$place
  mkdir "$DENO_DIR"
  for entry in "$_denoTree"/*; do
    if [[ -e $entry ]]; then ln -s "$entry" "$DENO_DIR/"; fi
  done
  # Deno writes into a package whose scripts it skips.
  if [[ -n $(_denoSetting hasScripts) ]]; then _denoCopyNpm; fi

  while IFS= read -r variable; do export "${variable?}"; done <"$_denofetch_settings/environment"
  if [[ ! -w ${HOME:-} ]]; then
    export HOME=$_denoScratch
    cp "$_denofetch_settings/npmrc" "$HOME/.npmrc"
  fi
}

_denoCopyNpm() {
  [[ -L $DENO_DIR/npm ]] || return 0
  rm "$DENO_DIR/npm"
  cp -R "$_denoTree/npm" "$DENO_DIR/npm"
  chmod -R u+w "$DENO_DIR/npm"
}

_denoCheckLock() {
  local digest
  digest=$(LC_ALL=C tr -cd '!-~' <"$1" | sha256sum)
  [[ ${digest%% *} == "$(_denoSetting lockDigest)" ]] ||
    _denoFail "${1#"$_denoSourceRoot"/} is not the lock that the dependencies were made from." \
      "${_denofetch_renewHint:-To renew them, run: $(_denoSetting renew)}"
}

# The tree holds only links, so a copy is cheap, and tools such as Vite can keep their caches in it.
_denoLinkNodeModules() {
  local link target
  rm -rf node_modules
  cp -RH "$1" node_modules
  chmod -R u+w node_modules
  [[ -f node_modules/.denofetch-links ]] || return 0
  while IFS= read -r -d '' link && IFS= read -r -d '' target; do
    if [[ -d ${link%/*} && -e $target ]]; then rm -rf "$link" && ln -srT -- "$target" "$link"; fi
  done <node_modules/.denofetch-links
  rm node_modules/.denofetch-links
}

_denoInstallNodeModules() {
  local flags=() allowed entries
  allowed=$(_denoSetting allowScripts)
  _denoAddFlags denoFlags denoInstallFlags
  if [[ -n $allowed && " ${flags[*]}" != *' --allow-scripts'* ]]; then flags+=("--allow-scripts=$allowed"); fi
  _denoAllowImports
  # A pruned tree lacks what the project's other files import.
  mapfile -t entries < <(_denoSetting entry)
  if ((${#entries[@]} > 0)); then flags+=(--entrypoint "${entries[@]}"); fi
  # Deno links to the cache's files and changes their modes.
  _denoCopyNpm
  deno install "${flags[@]}" ||
    _denoFail "deno install failed. If it asked for the network, run \`deno install\` in the project and renew the dependencies." \
      "To do without it, set dontDenoInstall or denoNodeModules."
}

denoConfigHook() {
  local lock config vendors
  _denoSourceRoot=$PWD
  [[ -d ${denoWorkspacePath:-.} ]] || _denoFail "The source has no folder $denoWorkspacePath, which denoWorkspacePath names."
  [[ -z $_denofetch_fallbackDeno ]] || type -P deno >/dev/null || PATH=$PATH:$_denofetch_fallbackDeno/bin
  if [[ -n $_denoPlace ]]; then
    mkdir -p "$(dirname "$_denoPlace")" && mv -T "$DENO_DIR" "$_denoPlace"
    DENO_DIR=$(realpath "$_denoPlace") _denoPlace=
  fi

  lock=${denoLockPath:+$PWD/$denoLockPath}
  lock=${lock:-$(_denoFindUp "$(_denoSetting lockName)")}
  if [[ -n $lock ]]; then
    _denoCheckLock "$lock"
  else
    echo "denofetch: warning: the source has no $(_denoSetting lockName) to compare the dependencies with." >&2
  fi
  config=$(_denoFindUp deno.json deno.jsonc package.json)
  _denoProjectRoot=${config:+${config%/*}}
  if [[ -z ${denoLockPath:-} && -n $lock ]]; then _denoProjectRoot=${lock%/*}; fi
  : "${_denoProjectRoot:=$PWD}"

  pushd "$_denoProjectRoot" >/dev/null || return
  # Up to Deno 2.5, the project's file hides the one in the home folder.
  if [[ -f .npmrc ]]; then { echo && cat "$_denofetch_settings/npmrc"; } >>.npmrc; fi
  config=$(deno run --no-config --no-lock --no-npm --allow-read "$_denofetch_readConfig" .)
  read -r _denoNodeModulesMode vendors <<<"$config"

  if [[ -n $vendors && -n $_denofetch_vendor && ! -e vendor ]]; then
    cp -R "$_denofetch_vendor" vendor && chmod -R u+w vendor
  fi
  if [[ -n ${denoNodeModules:-} ]]; then
    _denoLinkNodeModules "$denoNodeModules"
  elif [[ $_denoNodeModulesMode == manual && -n $_denofetch_nodeModules ]]; then
    _denoLinkNodeModules "$_denofetch_nodeModules"
  else
    [[ -z $_denofetch_nodeModules ]] ||
      echo 'denofetch: warning: overlays reach a project only with "nodeModulesDir": "manual".' >&2
    if [[ $_denoNodeModulesMode != none && -z ${dontDenoInstall:-} ]]; then _denoInstallNodeModules; fi
  fi
  popd >/dev/null || return
}

# A shell keeps its user's DENO_DIR and home.
if [[ -z ${IN_NIX_SHELL:-} && -z ${_denoTree:-} ]]; then
  denoSetUpEnvironment
  postPatchHooks+=(denoConfigHook)
fi
