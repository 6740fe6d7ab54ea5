# shellcheck shell=bash disable=SC1090,SC1091,SC2034,SC2086,SC2123,SC2154
# The parts of nixpkgs' generic builder that the library relies on, with the same shell options.
set -euo pipefail
shopt -s nullglob inherit_errexit

runHook() {
  local hooks="$1Hooks[@]" hook
  if declare -F "$1" >/dev/null; then "$1"; else eval "${!1:-}"; fi
  for hook in ${!hooks+"${!hooks}"}; do eval "$hook"; done
}

PATH=
for input in ${nativeBuildInputs:-} $initialPath; do
  [[ ! -d $input/bin ]] || PATH=${PATH:+$PATH:}$input/bin
done
export PATH
for input in ${nativeBuildInputs:-} ${buildInputs:-}; do
  [[ ! -f $input/nix-support/setup-hook ]] || source "$input/nix-support/setup-hook"
done

if [[ -f ${buildCommandPath:-} ]]; then
  source "$buildCommandPath"
  exit
fi

unpackPhase() {
  sourceRoot=${src##*/} && sourceRoot=${sourceRoot#*-}
  cp -R "$src" "$sourceRoot" && chmod -R u+w "$sourceRoot"
  runHook postUnpack
}
patchPhase() {
  runHook prePatch
  for file in ${patches:-}; do patch -p1 <"$file"; done
  runHook postPatch
}
configurePhase() { runHook preConfigure; runHook postConfigure; }
buildPhase() { runHook preBuild; runHook postBuild; }
checkPhase() { runHook preCheck; runHook postCheck; }
installPhase() { runHook preInstall; runHook postInstall; }
# In place of stripping and patching, it leaves a trace that tests can look for.
fixupPhase() { echo "fixupPhase ran" && runHook postFixup; }

[[ -n ${doCheck:-} ]] || dontCheck=1
for phase in unpack patch configure build check install fixup; do
  skip=dont${phase^} phase=${phase}Phase
  [[ -z ${!skip:-} ]] || continue
  eval "${!phase:-$phase}"
  [[ $phase != unpackPhase ]] || cd "${sourceRoot:-.}"
done
