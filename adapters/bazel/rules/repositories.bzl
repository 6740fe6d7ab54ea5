"""The entry point for WORKSPACE."""

load(":plan.bzl", "PLAN")
load(":private/downloads.bzl", "declare_downloads")
load(":private/hub.bzl", "folder_hub")

_FORMAT = 2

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
    declare_downloads(name + "__", PLAN, netrc, auth_patterns)

    # Bazel 4 and 5 have no optional toolchains, so an empty one must stand in.
    if not hasattr(config_common, "toolchain_type"):
        native.register_toolchains("@%s//:no_toolchain" % name)

    folder_hub(
        name = name,
        apparent_name = name,
        lock = PLAN["lock"]["path"],
        rule_files = PLAN["ruleFiles"],
        rules_deno_in_workspace = native.existing_rule("aspect_rules_deno") != None,
    )
