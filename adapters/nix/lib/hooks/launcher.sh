# shellcheck shell=bash disable=SC2154

# The program's children must see the user's own environment. So the work is done in a subshell, which prints the
# DENO_DIR to use if the user's cannot serve.
_denofetch_prepare() {
  local PATH=$_denofetch_tools cache=${XDG_CACHE_HOME:-${HOME:+$HOME/.cache}} base own folder
  umask 077
  if [[ -z $_denofetch_tree ]]; then
    if [[ $OSTYPE == darwin* ]]; then base=${HOME:+$HOME/Library/Caches}; else base=$cache; fi
    folder=${DENO_DIR:-${base:+$base/deno}}
    if [[ -n $folder ]] && { [[ -d $folder ]] || mkdir -p "$folder"; } && [[ -w $folder ]]; then
      _denofetch_link_data "$folder"
      return
    fi
  fi

  # Deno writes to its DENO_DIR, so each user gets one, with the tree linked in. One that someone else owns could hold other code.
  for base in "$cache" "${TMPDIR:-/tmp}"; do
    [[ $base == /* ]] || continue
    own=$base/denofetch-programs-$EUID
    folder=$own/${_denofetch_out##*/}
    [[ -d $folder ]] || mkdir -p "$folder"
    [[ -O $own && ! -L $own && -w $folder ]] || continue
    _denofetch_link_tree "$folder" || continue
    _denofetch_link_data "$folder"
    printf %s "$folder"
    return
  done
  # Where nothing can be written, Deno runs without its caches.
  printf %s "${_denofetch_tree:-$_denofetch_out}"
}

_denofetch_link_tree() {
  local entry link
  [[ -n $_denofetch_tree ]] || return 0
  for entry in "$_denofetch_tree"/*; do
    link=$1/${entry##*/}
    [[ ! -e $entry || $link -ef $entry ]] || ln -sfn "$entry" "$link" || [[ $link -ef $entry ]] || return 1
  done
}

# Deno keeps localStorage and KV data under a key that changes with each build. It becomes a link to a folder that stays.
_denofetch_link_data() {
  local link=$1/location_data/$_denofetch_storageKey home=${XDG_DATA_HOME:-${HOME:+$HOME/.local/share}}
  local data=$home/denofetch-programs/$_denofetch_program old newest=
  [[ ! -e $link && $home == /* ]] || return 0
  if [[ ! -d $data ]]; then
    mkdir -p "$data" || return 0
    # Launchers of denofetch 0.1 kept the data in each build's own DENO_DIR.
    for old in "$cache/denofetch-programs-$EUID"/*-"$_denofetch_program"-[0-9]*/location_data/*/; do
      [[ -d $old && $old != */web_cache/ ]] || continue
      _denofetch_is_own_build "${old%/location_data/*}" || continue
      if [[ -z $newest || $old -nt $newest ]]; then newest=$old; fi
    done
    [[ -z $newest ]] || cp -R "$newest." "$data"
  fi
  mkdir -p "${link%/*}" "$data/.builds" && ln -sfn "$data" "$link"
  printf '%s\n' "$_denofetch_out" "$1" >"$data/.builds/$_denofetch_storageKey"
  _denofetch_forget_old_builds "$data"
}

_denofetch_is_own_build() {
  local name=${1##*/}
  [[ ${name#*-} == "$_denofetch_program"-[0-9]* ]]
}

# Removes what Deno has cached for builds that have left the store.
_denofetch_forget_old_builds() {
  local note build folder
  for note in "$1"/.builds/*; do
    { IFS= read -r build && IFS= read -r folder; } <"$note" || continue
    [[ $build == /?*/?* && -n $folder && ! -e $build ]] || continue
    if [[ $folder == */denofetch-programs-$EUID/"${build##*/}" ]]; then
      rm -rf "$folder"
    else
      rm -rf "$folder/gen/file$build" "$folder/location_data/${note##*/}" "$folder/location_data/web_cache/${note##*/}"
    fi
    rm -f "$note"
  done
}

_denofetch_denoDir=$(_denofetch_prepare 2>/dev/null)
if [[ -n $_denofetch_denoDir ]]; then export DENO_DIR=$_denofetch_denoDir; fi

# Deno looks for a package under the address of its registry. These are set only where they would be wrong otherwise.
_denofetch_usersJsr=${JSR_URL:-https://jsr.io}
if [[ ${_denofetch_usersJsr%/}/ != "$_denofetch_jsr" ]]; then export JSR_URL=$_denofetch_jsr; fi
if [[ -n $_denofetch_npm && -n ${NPM_CONFIG_REGISTRY:-} ]]; then export NPM_CONFIG_REGISTRY=$_denofetch_npm; fi

# Deno has no flag for this, and would ask its makers for a newer release.
export DENO_NO_UPDATE_CHECK=1
exec "${_denofetch_command[@]}" "$@"
