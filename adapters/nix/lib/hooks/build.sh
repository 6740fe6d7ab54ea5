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
    # Deno embeds packages by their real paths, which must lie in its own folder.
    if declare -F _denoCopyNpm >/dev/null; then _denoCopyNpm; fi
    # Outside the source, of which Deno may embed parts.
    _denoCompiled=$(mktemp -d)/$denoProgram
    deno compile --output "$_denoCompiled" ${denoTarget:+--target "$denoTarget"} "${flags[@]}"
  fi
  popd >/dev/null || return
  runHook postBuild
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
