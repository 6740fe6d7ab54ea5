"""Makes @deno_deps from links into this folder, so that the rules work wherever the folder is."""

# From a path in the repository to one in this folder.
_LINKS = {
    "BUILD.bazel": "hub/hub.BUILD",
    "defs.bzl": "hub/defs.bzl",
    "plan.bzl": "plan.bzl",
    "private": "hub/private",
    "steps.txt": "steps.txt",
    "vendor-steps.txt": "vendor-steps.txt",
}

def _deno_hub_impl(ctx):
    folder = ctx.path(ctx.attr._plan).dirname
    for link, target in _LINKS.items():
        ctx.symlink("%s/%s" % (folder, target), link)

    # A link needs no label, so the lock may be in any package, or absent.
    package = ctx.attr._plan.package
    if ctx.attr.lock and ctx.attr.lock.count("../") <= len([part for part in package.split("/") if part]):
        ctx.symlink("%s/%s" % (folder, ctx.attr.lock), "lock/" + ctx.attr.lock.split("/")[-1])

    site = {"has_rules_deno": ctx.attr.has_rules_deno, "package": package, "prefix": ctx.attr.prefix}
    ctx.file("site.bzl", "SITE = %r\n" % site, executable = False, legacy_utf8 = False)

deno_hub = repository_rule(
    implementation = _deno_hub_impl,
    local = True,
    attrs = {
        "has_rules_deno": attr.bool(),
        "lock": attr.string(doc = "The lock's path from this folder, if it is above it."),
        "prefix": attr.string(doc = "What the names of the downloading repositories start with."),
        "_plan": attr.label(default = ":plan.bzl"),
    },
)
