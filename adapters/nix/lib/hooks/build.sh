# shellcheck shell=bash disable=SC2154
# The build and check phases of buildDenoPackage.

denoBuildHook() {
  runHook preBuild
  pushd "${denoWorkspacePath:-.}" >/dev/null || return
  local flags
  if [[ -n ${denoTaskScript:-} ]]; then
    flags=()
    _denoAddFlags denoFlags denoTaskFlags
    flags+=("$denoTaskScript")
    _denoAddFlags extraTaskFlags
    eval "${denoTaskPrefix:-} deno task \"\${flags[@]}\" ${denoTaskSuffix:-}"
  fi
  if [[ -n ${binaryEntrypointPath:-} ]]; then
    flags=()
    _denoAddFlags denoFlags permissions denoCompileFlags
    flags+=("$binaryEntrypointPath")
    _denoAddFlags extraCompileFlags
    [[ -n ${DENORT_BIN:-} || -d ${DENO_DIR:-}/dl/release ]] ||
      _denoFail "This Deno has no denort output, which \`deno compile\` needs." \
        "Pass denortPackage, or pin denort with: denofetch record -- deno compile $binaryEntrypointPath"
    if [[ -n ${_denoTree:-} ]]; then _denoPrepareEmbedding; fi
    # Outside the source, of which Deno may embed parts.
    _denoCompiled=$(mktemp -d)/$denoProgram
    deno compile --output "$_denoCompiled" ${denoTarget:+--target "$denoTarget"} "${flags[@]}"
  fi
  popd >/dev/null || return
  runHook postBuild
}

_denoPrepareEmbedding() {
  local manualFlag=()
  # Deno embeds packages by their real paths, which must lie in its own folder.
  _denoCopyNpm
  if [[ -d ${denoHostTree:-/nowhere}/npm ]]; then
    cp -RHfT "$denoHostTree/npm" "$DENO_DIR/npm" && chmod -R u+w "$DENO_DIR/npm"
    if [[ -d $_denoProjectRoot/node_modules ]]; then
      (cd "$_denoProjectRoot" && _denoCopyNodeModules "$denoHostNodeModules")
      manualFlag=(--node-modules-dir=manual)
      flags=("${manualFlag[@]}" "${flags[@]}")
    fi
  fi
  # It embeds the files' times too. So whatever it would write as it compiles, it writes first. Compiling reports any fault.
  deno cache --allow-import "${manualFlag[@]}" "$binaryEntrypointPath" >/dev/null 2>&1 || true
  find "$DENO_DIR" "$_denoSourceRoot" -exec touch -h -d "@${SOURCE_DATE_EPOCH:-1}" {} +
}

denoCheckHook() {
  runHook preCheck
  local flags=()
  _denoAddFlags denoFlags permissions denoTestFlags
  _denoAllowImports
  (cd "${denoWorkspacePath:-.}" && deno test "${flags[@]}")
  runHook postCheck
}

if [[ -n ${denortExecutable:-} ]]; then export DENORT_BIN=$denortExecutable; fi
: "${buildPhase:=denoBuildHook}" "${checkPhase:=denoCheckHook}"
