# shellcheck shell=bash
# Usage: download.sh OUT file|folder [CURL_OPTION...] <FILES
# A file is a line with two fields: <algorithm>-<hex digest>, which is also its name, and its URL with `\` doubled.
# With `-` for a digest, it is named by its SHA-256, and only Nix checks it.
set -efuo pipefail
export LC_ALL=C

out=$1 form=$2
# shellcheck disable=SC2206
options=("${@:3}" ${NIX_CURL_FLAGS:-})
declare -A wanted=() received=()
while read -r file url; do
  if [[ $file == - ]]; then file=unnamed-${#wanted[@]}; fi
  wanted[$file]=$url
done

# As in nixpkgs' fetchurl, the hash stands in for the certificate, unless the options might carry a credential.
if ((${#options[@]} == 0)); then
  options=(--insecure)
else
  for bundle in "${NIX_SSL_CERT_FILE:-}" /etc/ssl/certs/ca-certificates.crt "${caBundle:-}"; do
    if [[ -r $bundle ]]; then options=(--cacert "$bundle" "${options[@]}") && break; fi
  done
fi
if [[ -n ${userAgent:-} ]]; then options+=(--user-agent "$userAgent"); fi

# One curl for all files, so that they share connections.
fetchWanted() {
  for file in "${!wanted[@]}"; do
    printf 'url = "%s"\noutput = "%s"\n' "${wanted[$file]//\"/\\\"}" "$file"
  done | curl --config - --parallel --parallel-max 16 --globoff --location --max-redirs 10 --proto =http,https \
    --fail --no-progress-meter --retry 3 --connect-timeout 20 --speed-time 60 --speed-limit 1 "$@" "${options[@]}"
}

nameByContent() {
  local files=() digest
  for file in "${!wanted[@]}"; do
    if [[ $file == unnamed-* ]]; then files+=("$file"); fi
  done
  ((${#files[@]} > 0)) || return 0
  # curl makes no file for an empty answer.
  touch "${files[@]}"
  while read -r digest file; do
    unset 'wanted[$file]'
    if [[ $form == folder ]]; then mv "$file" "sha256-$digest"; fi
  done < <(printf '%s\n' "${files[@]}" | xargs sha256sum)
}

forgetVerified() {
  local algorithm files digest
  for algorithm in sha1 sha256 sha384 sha512; do
    files=()
    for file in "${!wanted[@]}"; do
      if [[ $file == "$algorithm"-* && -f $file ]]; then files+=("$file"); fi
    done
    ((${#files[@]} > 0)) || continue
    while read -r digest file; do
      received[$file]=$algorithm-$digest
      if [[ $file == "$algorithm-$digest" ]]; then unset 'wanted[$file]'; fi
    done < <(printf '%s\n' "${files[@]}" | xargs "${algorithm}sum")
  done
}

mkdir downloads
cd downloads
# Some hosts compress unasked, and others call a tarball's own gzip an encoding. The hash tells which it was.
decodings=(--no-compressed --compressed --no-compressed)
# Where there is no digest to tell, all but an archive is meant to be decoded.
for file in "${!wanted[@]}"; do
  if [[ $file == unnamed-* && ${wanted[$file]%%\?*} != *.tgz && ${wanted[$file]%%\?*} != *.gz ]]; then
    decodings=(--compressed --compressed --compressed --no-compressed)
  elif [[ $file == unnamed-* ]]; then
    decodings=(--no-compressed --no-compressed --no-compressed)
  fi
done
for decoding in "${decodings[@]}"; do
  if fetchWanted "$decoding"; then nameByContent; fi
  forgetVerified
  ((${#wanted[@]} > 0)) || break
done

for file in "${!wanted[@]}"; do
  if [[ -n ${received[$file]:-} ]]; then
    echo "denofetch: hash mismatch in ${wanted[$file]}"
    echo "  expected: $file, from the lock or the pins"
    echo "  received: ${received[$file]}"
  elif [[ $file != unnamed-* || ! -f $file ]]; then
    echo "denofetch: cannot download ${wanted[$file]}"
    echo "  If it needs credentials, run \`denofetch --adapter nix-prefetch\` first."
  fi >&2
done
((${#wanted[@]} == 0))

cd ..
if [[ $form == folder ]]; then mv downloads "$out"; else mv "downloads/$(ls downloads)" "$out"; fi
