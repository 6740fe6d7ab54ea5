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

# Installs the source with a launcher. Whatever Deno would write on a first run, it writes now, while it can.
_denoInstallProgram() {
  local app=$out/lib/$denoProgram tree=$_denoTree config main=$entrypoint projectFlags=() flags=()
  local root=$app${_denoProjectRoot#"$_denoSourceRoot"} workspace=$app/${denoWorkspacePath:-.}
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

  projectFlags=(--config "$config")
  # Deno cannot tend a node_modules or a vendor folder in the store.
  if [[ -d $root/node_modules ]]; then projectFlags+=(--node-modules-dir=manual); fi
  local cache=$DENO_DIR
  if [[ ! -d $root/node_modules && -n $(_denoSetting hasScripts) ]]; then
    # Deno warns of skipped scripts until it has left a mark in their packages, so the program needs its own.
    tree=$out/libexec/$denoProgram cache=$(mktemp -d)
    mkdir -p "$tree"
    ln -s "$_denoTree"/* "$tree/" && rm "$tree/npm"
    cp -R "$_denoTree/npm" "$tree/" && chmod -R u+w "$tree/npm"
    ln -s "$tree"/* "$cache/"
  fi
  _denoAddFlags denoFlags
  (cd "$workspace" && _denoAllowImports && DENO_DIR=$cache deno cache "${projectFlags[@]}" "${flags[@]}" "$main")

  _denoAddFlags permissions denoRunFlags
  _denoAllowImports
  local environment tool
  mapfile -t environment <"$_denofetch_settings/environment"
  {
    printf '#!%s\n' "${_denofetch_hostShell:-$(type -P bash)}"
    printf 'tree=%q\nname=%q\n' "$tree" "${out##*/}"
    for tool in mkdir ln; do
      printf '%s=%q\n' "$tool" "$(PATH=${_denofetch_hostCoreutils:+$_denofetch_hostCoreutils/bin:}$PATH type -P "$tool")"
    done
    printf 'export%s\n' "$(printf ' %q' "${environment[@]}")"
    printf 'command=(%s)\n' "$(printf ' %q' "${denoExecutable:-$(type -P deno)}" run --cached-only "${projectFlags[@]}" "${flags[@]}" "$main")"
    tail -n +2 "$_denofetch_launcherTemplate"
  } >"$out/bin/$denoProgram"
  chmod +x "$out/bin/$denoProgram"
}

: "${installPhase:=denoInstallHook}"
