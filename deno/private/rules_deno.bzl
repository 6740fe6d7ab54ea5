"""Takes Deno from the toolchain that is registered for rules_deno."""

load(":site.bzl", "SITE")

_TYPE = "@aspect_rules_deno//deno:toolchain_type"

def has_rules_deno():
    """Whether the workspace has rules_deno.

    Call it from a BUILD file. In a module extension, a label in an unknown repository spoils MODULE.bazel.lock.

    Returns:
      True or False.
    """

    # A module sees only the repositories that it names, and Bazel marks a label in any other.
    label = str(Label(_TYPE))
    if "[unknown repo" in label:
        return False
    is_module = not label.lstrip("@").startswith("aspect_rules_deno//")
    return is_module or SITE["rules_deno_in_workspace"]

def _rules_deno_deno_impl(ctx):
    return [ctx.toolchains[_TYPE]]

rules_deno_deno = rule(implementation = _rules_deno_deno_impl, toolchains = [_TYPE])
