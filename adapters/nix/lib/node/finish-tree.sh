# shellcheck shell=bash disable=SC2154
# Finishes the node_modules in $out, as shell functions for ./tree.nix.

declare -A changedFolders=() pathOf=()

# Calls a function for each package's folder, with id, name, folder, scripts and bins set. See src/node-tree.ts.
eachPackage() {
  local fields id name folder scripts bins
  while mapfile -d '' -t -n 6 -u 3 fields && ((${#fields[@]} == 6)); do
    [[ ${fields[0]} == all || ,${fields[0]}, == *,"$platform",* ]] || continue
    id=${fields[1]} name=${fields[2]} folder=$out/${fields[3]} scripts=${fields[4]} bins=${fields[5]}
    "$@"
  done 3<"$out/.denofetch-packages"
}

notePath() { : "${pathOf[$id]:=$folder}"; }

# The packages and links that the tree has inside the folder stay.
replaceFiles() {
  [[ -v changedFolders[$id] ]] || return 0
  mv "$folder" "$folder.old"
  cp -RH "${changedFolders[$id]}" "$folder"
  chmod -R u+w "$folder"
  if [[ -d $folder/node_modules ]]; then find "$folder/node_modules" -lname '/*' -delete; fi
  if [[ -d $folder.old/node_modules ]]; then
    local entry
    while IFS= read -r -d '' entry; do
      [[ ! -e $folder/node_modules/$entry ]] || continue
      mkdir -p "$(dirname "$folder/node_modules/$entry")"
      mv "$folder.old/node_modules/$entry" "$folder/node_modules/$entry"
    done < <(find "$folder.old/node_modules" -mindepth 1 -maxdepth 2 ! -name '@*' -printf '%P\0' -prune)
  fi
  rm -rf "$folder.old"
}

# setModule OWNER NAME ID FOLDER gives the package OWNER a module: the tree's package ID, else FOLDER, else none.
setModule() {
  [[ $id == "$1" ]] || return 0
  local link=$folder/node_modules/$2
  if [[ $folder == "$out"/.deno/* && $2 != "$name" ]]; then link=${folder%/"$name"}/$2; fi
  rm -rf "$link"
  mkdir -p "${link%/*}"
  if [[ -n $3 && -v pathOf[$3] ]]; then
    ln -srT -- "${pathOf[$3]}" "$link"
  elif [[ -n $4 ]]; then
    ln -sT -- "$4" "$link"
  fi
}

makeBinsRunnable() {
  local file
  while IFS= read -r file; do
    [[ -z $file ]] || _denoMakeRunnable "$folder/$file"
  done <<<"$bins"
}

runAllowedScripts() {
  # A changed package has run its scripts in its own derivation.
  [[ -n $scripts && ! -v changedFolders[$id] ]] || return 0
  _denoPatchShebangsBelow "$folder"
  runScripts "$folder" "$name" preinstall install postinstall
}
