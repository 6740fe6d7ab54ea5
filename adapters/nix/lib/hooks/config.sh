# shellcheck shell=bash disable=SC2154
# Makes Deno work offline: a writable DENO_DIR with the tree linked in, and the registries that it was laid out for.

denoSetUpEnvironment() {
  # `denoDir` says where to make the folder or, if it is in the store, which tree to use.
  local place=${denoDir:-} variable
  _denoTree=$_denofetch_tree
  if [[ -n $place && ${place%/*} == "${_denoTree%/*}" ]]; then _denoTree=$place place=; fi
  # Its path may end up in a compiled program, so it is the same in each build.
  _denoScratch=${NIX_BUILD_TOP:-$(mktemp -d)}/.denofetch
  mkdir "$_denoScratch"
  export DENO_DIR=$_denoScratch/deno-dir DENO_NO_UPDATE_CHECK=1
  _denoPlace=$place
  mkdir "$DENO_DIR"
  _denoLinkTree "$_denoTree" "$DENO_DIR"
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
  cp -RH "$_denoTree/npm" "$DENO_DIR/npm"
  chmod -R u+w "$DENO_DIR/npm"
}

_denoCheckLock() {
  local digest
  digest=$(LC_ALL=C tr -cd '!-~' <"$1" | sha256sum)
  [[ ${digest%% *} == "$(_denoSetting lockDigest)" ]] ||
    _denoFail "${1#"$_denoSourceRoot"/} is not the lock that the dependencies were made from." \
      "${_denofetch_renewHint:-To renew them, run: $(_denoSetting renew)}"
}

_denoInstallNodeModules() {
  local flags=() allowed entries
  # It would have nothing to do, and could still fail for what deno.json names and the lock lacks.
  [[ -n $(_denoSetting hasNodePackages) ]] || return 0
  allowed=$(_denoSetting allowScripts)
  _denoAddFlags denoFlags denoInstallFlags
  if [[ -n $allowed && " ${flags[*]}" != *' --allow-scripts'* ]]; then flags+=("--allow-scripts=$allowed"); fi
  _denoAllowImports
  # A pruned tree lacks what the project's other files import.
  mapfile -t entries < <(_denoSetting entry)
  if ((${#entries[@]} > 0)); then flags+=(--entrypoint "${entries[@]}"); fi
  # Deno links to the cache's files and changes their modes.
  _denoCopyNpm
  if [[ -d $DENO_DIR/npm ]]; then _denoPatchShebangsBelow "$DENO_DIR/npm"; fi
  deno install "${flags[@]}" ||
    _denoFail "deno install failed. If it asked for the network, run \`deno install\` in the project and renew the dependencies." \
      "To do without it, set dontDenoInstall or denoNodeModules."
}

denoConfigHook() {
  local lock config mode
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
  _denoLock=$lock

  pushd "$_denoProjectRoot" >/dev/null || return
  # Up to Deno 2.5, the project's file hides the one in the home folder.
  if [[ -f .npmrc ]]; then { echo && cat "$_denofetch_settings/npmrc"; } >>.npmrc; fi
  mode=$(_denoSetting nodeModulesDir)
  if [[ -d vendor ]]; then _denoSourceHasVendor=1; fi

  if [[ -n $(_denoSetting vendor) && -n $_denofetch_vendor && ! -e vendor ]]; then
    cp -R "$_denofetch_vendor" vendor && chmod -R u+w vendor
  fi
  if [[ -n ${denoNodeModules:-} ]]; then
    _denoCopyNodeModules "$denoNodeModules"
  elif [[ $mode == manual && -n $_denofetch_nodeModules ]]; then
    _denoCopyNodeModules "$_denofetch_nodeModules"
  else
    [[ -z $_denofetch_nodeModules ]] ||
      echo 'denofetch: warning: overlays reach a project only with "nodeModulesDir": "manual".' >&2
    if [[ $mode != none && -z ${dontDenoInstall:-} ]]; then _denoInstallNodeModules; fi
  fi
  popd >/dev/null || return
}

_denoHintAtDownloads() {
  echo "denofetch: if Deno failed for want of something that it downloads as it runs, pin that with: denofetch record -- COMMAND" >&2
}

# A shell keeps its user's DENO_DIR and home.
if [[ -z ${IN_NIX_SHELL:-} && -z ${_denoTree:-} ]]; then
  denoSetUpEnvironment
  postPatchHooks+=(denoConfigHook)
  failureHooks+=(_denoHintAtDownloads)
fi
