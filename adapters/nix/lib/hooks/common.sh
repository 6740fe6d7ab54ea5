# shellcheck shell=bash disable=SC2154
# What the hooks share.

_denoFail() {
  printf 'denofetch: %s\n' "$@" >&2
  exit 1
}

# Appends the lists of these names to the caller's `flags`. buildDenoPackage passes them quoted, so they may hold spaces.
_denoAddFlags() {
  local name quoted plain words
  for name; do
    quoted=${name}Quoted plain="${name}[*]"
    if [[ -v $quoted ]]; then eval "words=(${!quoted})"; else read -ra words <<<"${!plain:-}"; fi
    flags+=("${words[@]}")
  done
}

# Deno asks for leave to import from a host even if it has the module. Offline, that opens nothing but the tree.
# This adds it to the caller's `flags`, unless they say something on the matter.
_denoAllowImports() {
  local flag pattern='^(--(allow-all|allow-import|deny-import|permission-set)|-[A-Za-z]*[AIP])'
  for flag in "${flags[@]}"; do
    if [[ $flag =~ $pattern ]]; then return; fi
  done
  flags=(--allow-import "${flags[@]}")
}

# Prints the nearest of these files, from the workspace's folder up to the source's root.
_denoFindUp() {
  local folder name
  folder=$(cd "$_denoSourceRoot/${denoWorkspacePath:-.}" && pwd) || return 1
  while [[ $folder/ == "$_denoSourceRoot"/* ]]; do
    for name; do
      if [[ -f $folder/$name ]]; then printf '%s\n' "$folder/$name" && return; fi
    done
    folder=${folder%/*}
  done
}

