# shellcheck shell=bash
# Runs a command of Nix with the nix.conf beside this file, unless a test has brought its own.
export NIX_CONF_DIR=${NIX_CONF_DIR:-${0%/*}/nix-conf}
exec "$@"
