"""Makes a lock's repository, such as @deno_deps, from what the engine wrote.

A generated folder loads this file from a subfolder of its package, so it can load no other file of the rules.
"""

def _write(ctx, path, text):
    ctx.file(path, text, executable = False, legacy_utf8 = False)

def _write_targets(ctx, steps, rules, folder, root):
    """Writes all but plan.bzl and the lock.

    Args:
      ctx: The repository's context.
      steps: The text of steps.txt.
      rules: What the labels of the rules' files start with.
      folder: The package of the generated folder, or None.
      root: The folder of the lock as a runfiles path with a final slash, or None if it is not known.
    """

    # Each action reads its own steps alone, and so runs again only when they change.
    for section in steps.split("\n## ")[1:]:
        name, _, lines = section.partition("\n")
        _write(ctx, "steps/" + name, lines + "\n")

    hub = {"folder": folder, "name": ctx.attr.apparent_name, "prefix": ctx.attr.apparent_name + "__", "root": root, "rules": rules}
    for package, macro, arguments in [("", "hub_targets", '"deno", PLAN, %r' % hub), ("imports/", "import_targets", "PLAN")]:
        _write(ctx, package + "BUILD.bazel", "\n".join([
            'load("%shub_targets.bzl", "%s")' % (rules, macro),
            'load("//:plan.bzl", "PLAN")',
            'package(default_visibility = ["//visibility:public"])',
            "%s(%s)\n" % (macro, arguments),
        ]))

def _runfiles_folder(label, parts):
    return "".join([part + "/" for part in (["..", label.workspace_name] if label.workspace_name else []) + parts])

def _parts(path):
    return [part for part in path.split("/") if part]

def _folder_hub_impl(ctx):
    # Links need no labels, so the folder may be anywhere. The rules get a package of their own this way.
    folder = ctx.path(ctx.attr._plan).dirname
    ctx.symlink(ctx.attr._plan, "plan.bzl")
    for name in ctx.attr.rule_files:
        ctx.symlink("%s/private/%s" % (folder, name), name)

    # The lock too may be in any package, or absent.
    package = _parts(ctx.attr._plan.package)
    depth = len(package) - ctx.attr.lock.count("../")
    root = None
    if ctx.attr.lock and depth >= 0:
        ctx.symlink("%s/%s" % (folder, ctx.attr.lock), "lock/" + ctx.attr.lock.split("/")[-1])
        root = _runfiles_folder(ctx.attr._plan, package[:depth])

    site = '{"rules_deno_in_workspace": %r, "toolchain_type": str(Label("//:toolchain_type"))}' % ctx.attr.rules_deno_in_workspace
    _write(ctx, "site.bzl", "SITE = %s\n" % site)
    _write_targets(ctx, ctx.read(ctx.attr._steps), "//:", ctx.attr._plan.package, root)

folder_hub = repository_rule(
    implementation = _folder_hub_impl,
    doc = "The repository of a generated folder.",
    local = True,
    attrs = {
        "apparent_name": attr.string(),
        "lock": attr.string(doc = "The lock's path from the folder, if it is above it."),
        "rule_files": attr.string_list(doc = "The files below the folder's private/."),
        "rules_deno_in_workspace": attr.bool(),
        "_plan": attr.label(default = ":plan.bzl"),
        "_steps": attr.label(default = ":steps.txt"),
    },
)

def _translated_hub_impl(ctx):
    lock = ctx.attr.lock
    parts = _parts(lock.package) + _parts(lock.name)
    ctx.symlink(lock, "lock/" + parts[-1])
    _write(ctx, "plan.bzl", ctx.attr.plan)
    _write_targets(ctx, ctx.attr.steps, "@denofetch//deno/private:", None, _runfiles_folder(lock, parts[:-1]))

translated_hub = repository_rule(
    implementation = _translated_hub_impl,
    doc = "The repository of a deno.translate_lock.",
    attrs = {
        "apparent_name": attr.string(),
        "lock": attr.label(),
        "plan": attr.string(doc = "The text of plan.bzl."),
        "steps": attr.string(doc = "The text of steps.txt."),
    },
)
