# shellcheck shell=bash disable=SC2154
# What the hooks share.

_denoFail() {
  printf 'denofetch: %s\n' "$@" >&2
  exit 1
}

_denoSetting() { sed -n "s/^$1 //p" "$_denofetch_settings/project"; }

# _denoLinkTree TREE FOLDER fills a DENO_DIR with links. Deno writes into dl/, so that is a folder of links.
_denoLinkTree() {
  find "$1" -mindepth 1 -maxdepth 1 ! -name dl -exec ln -s -t "$2" {} +
  if [[ -d $1/dl ]]; then cp -Rs "$1/dl" "$2/" && find "$2/dl" -type d -exec chmod u+w {} +; fi
}

# Makes ./node_modules a writable copy of a tree, in which tools such as Vite can keep their caches.
_denoCopyNodeModules() {
  local link target
  rm -rf node_modules
  cp -RH "$1" node_modules
  chmod -R u+w node_modules
  rm -f node_modules/.denofetch-packages
  if [[ -L node_modules/node_modules ]]; then rm node_modules/node_modules; fi
  [[ -f node_modules/.denofetch-links ]] || return 0
  # Linked packages and workspace members follow their sources.
  while IFS= read -r -d '' link && IFS= read -r -d '' target; do
    if [[ $link == node_modules/* ]]; then mkdir -p "${link%/*}"; fi
    if [[ -d ${link%/*} && -e $target ]]; then rm -rf "$link" && ln -srT -- "$target" "$link"; fi
  done <node_modules/.denofetch-links
  rm node_modules/.denofetch-links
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

