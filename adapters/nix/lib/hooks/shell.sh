# shellcheck shell=bash disable=SC2154
# Makes Deno work offline in a development shell.

_denoEnterShell() {
  local shells=${XDG_CACHE_HOME:-${HOME:-/nowhere}/.cache}/denofetch-shells variable deno
  mkdir -p "$shells" 2>/dev/null || shells=$(mktemp -d)
  local folder=$shells/${_denofetch_tree##*/}
  [[ -d $folder ]] || _denoMakeShellFolder "$folder"

  # For the commands that need the network: see deno-shim.sh. A shell inside another keeps the outer one's note.
  local users=''
  for variable in DENO_DIR JSR_URL NPM_CONFIG_REGISTRY; do
    if [[ -v $variable ]]; then users+="$variable=${!variable}"$'\n'; fi
  done
  export _denofetch_usersEnvironment=${_denofetch_usersEnvironment-$users}
  export DENO_DIR=$folder/deno-dir DENO_NO_UPDATE_CHECK=1
  while IFS= read -r variable; do export "${variable?}"; done <"$_denofetch_settings/environment"
  if deno=$(type -P deno) && [[ $deno != "$shells"/* ]]; then
    export _denofetch_deno=$deno PATH=$folder/bin:$PATH
  fi

  if [[ $(_denoSetting nodeModulesDir) == manual ]]; then (_denoFillNodeModules); fi
}

_denoMakeShellFolder() {
  local draft old
  draft=$(mktemp -d "$1.XXXXXX")
  mkdir "$draft/bin" "$draft/deno-dir"
  _denoLinkTree "$_denofetch_tree" "$draft/deno-dir"
  # Deno writes into a package whose scripts it skips, and changes the modes of files that it links into node_modules.
  if [[ -L $draft/deno-dir/npm && ($(_denoSetting hasScripts) || $(_denoSetting nodeModulesDir) != none) ]]; then
    rm "$draft/deno-dir/npm"
    cp -RH "$_denofetch_tree/npm" "$draft/deno-dir/npm" && chmod -R u+w "$draft/deno-dir/npm"
  fi
  { printf '#!%s\n' "$BASH" && cat "$_denofetch_denoShim"; } >"$draft/bin/deno"
  chmod +x "$draft/bin/deno"
  ln -s "$_denofetch_tree" "$draft/tree"
  mv -T "$draft" "$1" 2>/dev/null || rm -rf "$draft"

  # The folders of trees that have left the store.
  for old in "${1%/*}"/*/tree; do
    if [[ -L $old && ! -e $old ]]; then rm -rf "${old%/tree}"; fi
  done
}

# Deno leaves a manual node_modules to others. One that the user has made is not touched.
_denoFillNodeModules() {
  local lock source=${_denofetch_nodeModules:-$_denofetch_tree} note=node_modules/.denofetch-shell
  lock=$(_denoSetting lockName)
  while [[ ! -f $lock && $PWD != / ]]; do cd .. || return; done
  [[ -f $lock && -n $(_denoSetting hasNodePackages) ]] || return 0
  if [[ -e node_modules && ! -f $note ]]; then
    echo "denofetch: node_modules is not from this shell, and is left as it is. Remove it to get one that is." >&2
  elif [[ ! -f $note || $(<"$note") != "$source" ]]; then
    if [[ -n $_denofetch_nodeModules ]]; then
      _denoCopyNodeModules "$source"
    else
      rm -rf node_modules
      local allowed
      allowed=$(_denoSetting allowScripts)
      "${_denofetch_deno:-deno}" install --quiet --allow-import ${allowed:+"--allow-scripts=$allowed"} || return 0
    fi
    if [[ -d node_modules ]]; then printf %s "$source" >"$note"; fi
  fi
}

_denoEnterShell
