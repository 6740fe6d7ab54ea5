# shellcheck shell=bash disable=SC2154

# Deno keeps compiled code and local storage in its DENO_DIR, so each user gets one, with the tree linked in.
# A folder that someone else owns could hold other code. Where nothing can be written, the tree itself serves.
export DENO_DIR=$tree DENO_NO_UPDATE_CHECK=1
for base in "${XDG_CACHE_HOME:-${HOME:+$HOME/.cache}}" "${TMPDIR:-/tmp}"; do
  [[ $base == /* ]] || continue
  own=$base/denofetch-programs-$EUID
  [[ -d $own/$name ]] || (umask 077 && "$mkdir" -p "$own/$name") 2>/dev/null
  [[ -O $own && ! -L $own && -w $own/$name ]] || continue
  for entry in "$tree"/*; do
    link=$own/$name/${entry##*/}
    [[ ! -e $entry || $link -ef $entry ]] || "$ln" -sfn "$entry" "$link" 2>/dev/null || [[ $link -ef $entry ]] || continue 2
  done
  DENO_DIR=$own/$name
  break
done
exec "${command[@]}" "$@"
