"""The entry point for WORKSPACE."""

load(":plan.bzl", "PLAN")
load(":private/downloads.bzl", "deno_downloads", "deno_release")
load(":private/hub.bzl", "deno_hub")

_FORMAT = 1

def deno_dependencies(name = "deno_deps", netrc = "", auth_patterns = {}):
    """Declares @deno_deps, and the repositories that download for it.

    Args:
      name: The repository's name. Give each generated folder in a workspace its own.
      netrc: The path of a .netrc file, as in http_archive.
      auth_patterns: From a host to the form of its Authorization header, as in http_archive.
    """
    if PLAN["format"] != _FORMAT:
        fail("plan.bzl has format %s, but the rules beside it read format %s. Run: denofetch --adapter bazel" %
             (PLAN["format"], _FORMAT))

    prefix = name + "__"
    auth = {"auth_patterns": auth_patterns, "netrc": netrc}
    for key, batch in PLAN["downloads"].items():
        deno_downloads(name = prefix + key, files = batch["files"], **auth)
    for platform, (url, integrity) in PLAN["deno"].items():
        deno_release(name = prefix + "deno_" + platform, url = url, integrity = integrity, **auth)

    # Bazel 4 and 5 have no optional toolchains, so an empty one must stand in.
    if not hasattr(config_common, "toolchain_type"):
        native.register_toolchains("@%s//:no_toolchain" % name)

    deno_hub(name = name, prefix = prefix, lock = PLAN["lock"]["path"], has_rules_deno = _has_rules_deno())

def _has_rules_deno():
    # A module sees only the repositories that it names, and Bazel marks a label in any other.
    label = str(Label("@aspect_rules_deno//deno:toolchain_type"))
    if "[unknown repo" in label:
        return False
    return not label.lstrip("@").startswith("aspect_rules_deno//") or native.existing_rule("aspect_rules_deno") != None
