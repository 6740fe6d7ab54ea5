"""What depends on where these rules are. A generated folder's repository writes its own version of this file."""

SITE = {
    "rules_deno_in_workspace": False,
    "toolchain_type": str(Label("//deno:toolchain_type")),
}
