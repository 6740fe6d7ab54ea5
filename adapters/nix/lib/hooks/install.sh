# shellcheck shell=bash disable=SC2154
# The install phase of buildDenoPackage.

denoInstallHook() {
  runHook preInstall
  if [[ -n ${binaryEntrypointPath:-} ]]; then
    install -D -t "$out/bin" "$_denoCompiled"*
  elif [[ -n ${entrypoint:-} ]]; then
    _denoInstallProgram
  elif [[ -z ${postInstall:-}${preInstall:-} ]]; then
    _denoFail "Nothing says what to install. Set entrypoint or binaryEntrypointPath, or write an installPhase."
  fi
  runHook postInstall
}

# Installs the source with its dependencies and a launcher.
_denoInstallProgram() {
  local app=$out/lib/$denoProgram config main=$entrypoint projectFlags=() flags=()
  local root=$app${_denoProjectRoot#"$_denoSourceRoot"} workspace=$app/${denoWorkspacePath:-.}
  local trees tree='' usesNpmCache=''
  config=$(_denoFindUp deno.json deno.jsonc)
  mkdir -p "$out/bin" "$out/lib"
  cp -R "$_denoSourceRoot" "$app"
  # With `src = ./.`, the source also holds the last build's links, the history and a DENO_DIR.
  find "$app" -mindepth 1 -maxdepth 1 \( -name .git -o -name .deno-dir -o -name 'result*' -lname '/*' \) -exec rm -rf {} +
  if [[ $DENO_DIR == "$_denoSourceRoot"/* ]]; then rm -rf "$app${DENO_DIR#"$_denoSourceRoot"}"; fi

  # Deno reads an .npmrc only beside a config. Ours replaces the project's, which may hold a token.
  if [[ -n $config ]]; then config=$app${config#"$_denoSourceRoot"}; else config=$root/deno.json && echo '{}' >"$config"; fi
  rm -f "$root/.npmrc" && cp "$_denofetch_settings/npmrc" "$root/.npmrc"
  if [[ ! $main =~ ^(npm|jsr|https?): ]]; then
    main=$(realpath -ms "$workspace/$main")
    [[ -f $main ]] || _denoFail "The source has no file $entrypoint, which entrypoint names."
  fi

  trees=$(mktemp -d)
  _denoGatherTrees
  _denoPruneTrees
  _denoInstallTrees

  if [[ -z $usesNpmCache && -n $_denoLock ]]; then _denoUpgradeLock "$app${_denoLock#"$_denoSourceRoot"}"; fi
  # Whatever Deno would write on a first run, it writes now, while it can.
  local cache=$DENO_DIR
  if [[ -n $tree ]]; then cache=$(mktemp -d) && _denoLinkTree "$tree" "$cache"; fi
  _denoAddFlags denoFlags
  (cd "$workspace" && _denoAllowImports && DENO_DIR=$cache deno cache "${projectFlags[@]}" "${flags[@]}" "$main")

  _denoAddFlags permissions denoRunFlags
  _denoAllowImports
  _denoWriteLauncher >"$out/bin/$denoProgram"
  chmod +x "$out/bin/$denoProgram"
}

# A newer Deno completes an old lock on each start, from metadata that the program will not have. It saves the result
# only with another change, so the lock is given a dependency to drop.
_denoUpgradeLock() {
  [[ -n $(_denoSetting hasNodePackages) ]] && grep -Eq '^\s*\{?\s*"version"\s*:\s*"[2-4]"' "$1" || return 0
  local empty
  empty=$(mktemp -d)/empty.js && touch "$empty"
  deno eval --no-config 'const lock = JSON.parse(Deno.readTextFileSync(Deno.args[0]));
    ((lock.workspace ??= {}).dependencies ??= []).push("jsr:@denofetch/none@0");
    Deno.writeTextFileSync(Deno.args[0], JSON.stringify(lock));' "$1"
  deno cache --frozen=false "${projectFlags[@]}" "$empty"
}

_denoCopyTree() { cp -RH "$1" "$2" && chmod -R u+w "$2"; }

# Puts the program's whole trees in $trees. It gets a vendor folder and a node_modules where these can serve, since Deno
# finds those with no variable, which the program's children would inherit. Else it gets a DENO_DIR.
_denoGatherTrees() {
  local source=${denoHostTree:-$_denoTree} reason extras
  reason=$(_denoSetting needsNpmCache)
  # A plugin's files are found through DENO_DIR, and a tree that the user brought has no other form.
  extras=$(find "$source" -mindepth 1 -maxdepth 1 ! -name npm ! -name remote ! -name dl)
  if [[ -z ${denoProgramVendor:-} || $_denoTree != "$_denofetch_tree" || -n ${exportDenoDir:-} ]]; then reason=asked; fi

  if [[ -d $root/node_modules ]]; then
    if [[ -n ${denoHostNodeModules:-} ]]; then (cd "$root" && _denoCopyNodeModules "$denoHostNodeModules"); fi
    if [[ $reason == ambiguous ]]; then reason=; fi
    if [[ $reason == bundler ]]; then usesNpmCache=1; fi
  elif [[ -z $reason ]]; then
    (cd "$root" && _denoCopyNodeModules "$denoProgramNodeModules")
  else
    usesNpmCache=1
  fi
  if [[ -d $root/node_modules ]]; then mv "$root/node_modules" "$trees/"; fi

  if [[ -z $reason$extras ]]; then
    _denoCopyTree "$denoProgramVendor" "$trees/vendor"
  else
    _denoCopyTree "$source" "$trees/deno-dir"
    # It holds denort, which only `deno compile` needs.
    rm -rf "$trees/deno-dir/dl"
    [[ -n $usesNpmCache ]] || rm -rf "$trees/deno-dir/npm"
  fi
}

# denofetch says what the entry points reach. Where it cannot be sure, the program keeps all.
_denoPruneTrees() {
  [[ -n ${denoEngine:-} && -z ${dontPruneDenoDeps:-} && -n $_denoLock ]] || return 0
  local flags=("$entrypoint") entry entries=() specifiers=$_denoProjectRoot/.denofetch-entry.js log
  _denoAddFlags extraEntrypoints
  for entry in "${flags[@]}"; do
    if [[ $entry =~ ^(npm|jsr|https?): ]]; then
      printf 'import "%s";\n' "$entry" >>"$specifiers"
    else
      entries+=(--entry "$_denoSourceRoot/${denoWorkspacePath:-.}/$entry")
      [[ -f ${entries[-1]} ]] || _denoFail "The source has no file $entry, which extraEntrypoints names."
    fi
  done
  if [[ -f $specifiers ]]; then entries+=(--entry "$specifiers"); fi

  _denoPrune() {
    (cd "$_denoProjectRoot" && bash "$denoEngine" --lock "$_denoLock" --adapter nix-prune --out "$1" "${entries[@]}" 2>&1)
  }
  # On an empty folder first, to hear its doubts before anything is lost.
  if ! log=$(_denoPrune "$(mktemp -d)"); then
    printf '%s\n' "$log" "denofetch: warning: the program cannot be pruned, and keeps all dependencies." >&2
  elif [[ ${#flags[@]} == 1 && $log == *'--entry cannot follow'* ]]; then
    printf '%s\n' "$log" "denofetch: warning: the program keeps all dependencies." \
      "To prune it, list what these imports may load in extraEntrypoints." >&2
  else
    _denoPrune "$trees" >/dev/null
  fi
  rm -f "$specifiers"
}

# Moves $trees into the output, and sets the flags by which Deno finds them. It cannot tend them in the store.
_denoInstallTrees() {
  projectFlags=(--config "$config")
  if [[ -d $trees/node_modules ]]; then
    mv "$trees/node_modules" "$root/"
    find "$app" -path '*/node_modules/*' -xtype l -delete
    projectFlags+=(--node-modules-dir=manual)
  fi
  if [[ -d $trees/vendor ]]; then
    # A vendor folder of the source may have been edited, or have another purpose, so its files win.
    if [[ -d $root/vendor && (-n ${_denoSourceHasVendor:-} || -z $(_denoSetting vendor)) ]]; then
      cp -RTf "$root/vendor" "$trees/vendor"
    fi
    rm -rf "$root/vendor"
    mv "$trees/vendor" "$root/"
    projectFlags+=(--vendor)
  else
    tree=$out/libexec/$denoProgram
    mkdir -p "$out/libexec"
    mv "$trees/deno-dir" "$tree"
  fi
}

# Deno names the folder of a program's localStorage and KV database after the path of its config.
_denoStorageKey() {
  local probe
  probe=$(mktemp -d)
  echo 'localStorage.probe = "";' >"$probe/probe.js"
  DENO_DIR=$probe deno run --quiet --no-lock --node-modules-dir=manual --config "$config" "$probe/probe.js" >&2
  find "$probe/location_data" -mindepth 1 -maxdepth 1 ! -name web_cache -printf '%f'
}

_denoWriteLauncher() {
  local tools storageKey
  tools=$(PATH=${_denofetch_hostCoreutils:+$_denofetch_hostCoreutils/bin:}$PATH type -P mkdir)
  storageKey=$(_denoStorageKey)
  printf '#!%s\n' "${_denofetch_hostShell:-$(type -P bash)}"
  printf '_denofetch_%s=%q\n' out "$out" program "$denoProgram" tree "$tree" tools "${tools%/*}" storageKey "$storageKey" \
    jsr "$(sed -n 's/^JSR_URL=//p' "$_denofetch_settings/environment")" \
    npm "${usesNpmCache:+$(sed -n 's/^NPM_CONFIG_REGISTRY=//p' "$_denofetch_settings/environment")}"
  printf '_denofetch_command=(%s)\n' \
    "$(printf ' %q' "${denoExecutable:-$(type -P deno)}" run --cached-only "${projectFlags[@]}" "${flags[@]}" "$main")"
  tail -n +2 "$_denofetch_launcherTemplate"
}

: "${installPhase:=denoInstallHook}"
