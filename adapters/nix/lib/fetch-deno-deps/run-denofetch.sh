# shellcheck shell=bash disable=SC2154
# Usage: run-denofetch.sh ARGUMENT..., in the unpacked source if there is one.
set -euo pipefail

HOME=$(mktemp -d)
export HOME DENOFETCH_CACHE_DIR=$HOME/cache
flags=()

if [[ -n ${denoLock:-} ]]; then
  # Deno's formats go by the file's name, which the store has changed.
  lock=deno.lock
  if [[ $denoLock == *yarn.lock ]]; then lock=yarn.lock; fi
  [[ -n ${src:-}${srcs:-} ]] || cd "$(mktemp -d)"
  install -m 644 "$denoLock" "$lock"
  flags+=(--lock "$lock")
elif [[ -n ${denoLockPath:-} ]]; then
  cd "$(dirname "$denoLockPath")"
  flags+=(--lock "${denoLockPath##*/}")
else
  top=$PWD
  cd "${denoWorkspacePath:-.}"
  while [[ ! -f deno.lock && $PWD != "$top" && $PWD != / ]]; do cd ..; done
fi

if [[ -n ${npmrc:-} ]]; then install -m 644 "$npmrc" .npmrc; fi
if [[ -n ${denoPins:-} ]]; then install -m 644 "$denoPins" denofetch.lock; fi
# Given pins must be whole: the layout reads the same ones, and cannot add to them.
if [[ -f denofetch.lock ]]; then flags+=(--frozen); fi

if [[ -n ${DENOFETCH_NIX_DOWNLOADS:-} ]]; then
  [[ -f denofetch.lock ]] || install -m 644 "$DENOFETCH_NIX_DOWNLOADS/denofetch.lock" denofetch.lock
else
  for bundle in "${NIX_SSL_CERT_FILE:-}" /etc/ssl/certs/ca-certificates.crt "${caBundle:-}"; do
    if [[ -r $bundle ]]; then cat "$bundle" && echo; fi
  done >"$HOME/certificates.pem"
  if [[ -s $HOME/certificates.pem ]]; then export DENO_CERT=${DENO_CERT:-$HOME/certificates.pem}; fi
fi

denofetch "$@" "${flags[@]}"
