# shellcheck shell=bash disable=SC2154
# The `deno` of a development shell. The commands that choose versions get the user's own DENO_DIR and registries: ours
# lists only what is locked, so they would write another lock than they do outside the shell.
words=()
for word; do
  [[ $word == -* ]] || words+=("$word")
done
case ${words[0]:-} in
  add | remove | uninstall | update | outdated | upgrade | audit | publish | clean) isOnline=1 ;;
  install | i) [[ ${#words[@]} == 1 || " $* " =~ \ (-e|--entrypoint)\  ]] || isOnline=1 ;;
esac
if [[ -n ${isOnline:-} ]]; then
  unset DENO_DIR JSR_URL NPM_CONFIG_REGISTRY
  while IFS= read -r variable; do
    [[ -z $variable ]] || export "${variable?}"
  done <<<"$_denofetch_usersEnvironment"
fi
exec "$_denofetch_deno" "$@"
