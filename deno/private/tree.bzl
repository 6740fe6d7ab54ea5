"""Lays the downloads out as Deno's files.

All groups write below one folder. Deno finds an npm package from the real paths of its files, and so sees one tree.
"""

load(":lock.bzl", "LOCK_ATTRS", "check_lock")
load(":packages.bzl", "DenoImportInfo", "DenoPackagesInfo", "cache_files", "gather", "merge_packages", "new_group")
load(":platforms.bzl", "is_on")
load(":shell.bzl", "ACTION_ATTRS", "OWN_FOLDER", "run_script", "script_attr")

TREE = "packages" + OWN_FOLDER

# An output may be a link to a missing file from Bazel 6 on, which also brought `toolchain_type`.
_CAN_DECLARE_LINKS = hasattr(config_common, "toolchain_type")

_LAYOUT_ATTRS = dict(
    ACTION_ATTRS,
    downloads = attr.label_keyed_string_dict(doc = "From a batch of downloads to its name in the steps."),
    limits = attr.string_list(doc = "The flags of lay-out.sh that limit an archive."),
    platform = attr.string(),
    steps = attr.label_list(allow_files = True, doc = "Files of steps. A file's name is that of the tree that it is for."),
    _layout = attr.label(default = ":layout"),
    _run_layout = script_attr("run-layout.sh"),
)

def layout_script(ctx):
    return [file for file in ctx.files._layout if file.basename == "lay-out.sh"][0]

def _lay_out(ctx, out, steps, outputs, inputs = []):
    arguments = [layout_script(ctx).path] + [file.path for file in steps] + ["--", "--platform", ctx.attr.platform] + ctx.attr.limits
    for batch, key in ctx.attr.downloads.items():
        arguments += ["--folder", key, batch.files.to_list()[0].dirname]
    run_script(
        ctx,
        ctx.file._run_layout,
        arguments = arguments + [out],
        inputs = steps + ctx.files._layout + inputs,
        transitive_inputs = [batch.files for batch in ctx.attr.downloads],
        outputs = outputs,
        mnemonic = "DenoLayout",
        progress_message = "Laying out %s" % ctx.label,
    )

def _lay_out_part(ctx, part, plan):
    """Declares a group's outputs in one part of the tree, and gives them by their paths in that part."""
    outputs = {}
    for kind, declare in [("folders", ctx.actions.declare_directory), ("files", ctx.actions.declare_file)]:
        for path, platforms in plan.get(kind, {}).items():
            if is_on(ctx.attr.platform, platforms):
                outputs[path] = declare("/".join([name for name in [TREE + part, path] if name]))
    if outputs:
        path, file = outputs.items()[0]
        steps = [file for file in ctx.files.steps if file.basename.split(".")[0] == part]
        _lay_out(ctx, file.path[:len(file.path) - len(path)].rstrip("/"), steps, outputs.values())
    return outputs

def _deno_group_impl(ctx):
    plan = json.decode(ctx.attr.plan)
    parts = {part: _lay_out_part(ctx, part, plan.get(part, {})) for part in ["cache", "extras", "project", "unbuilt"]}
    links = {}
    link_files = {}
    for path, target, platforms, can_be_output in plan.get("links", []):
        if is_on(ctx.attr.platform, platforms):
            links[path] = target
            if can_be_output and _CAN_DECLARE_LINKS:
                link_files[path] = ctx.actions.declare_symlink(TREE + "project/" + path)
                ctx.actions.symlink(output = link_files[path], target_path = target)
    group = new_group(
        lock = plan.get("lock", {}),
        cache = parts["cache"].values() + parts["extras"].values(),
        modules = parts["project"],
        unbuilt = parts["unbuilt"],
        links = links,
        link_files = link_files,
    )
    return [DenoPackagesInfo(groups = {ctx.label.name: group}, lock = ctx.attr.lock[DenoPackagesInfo].lock)]

deno_group = rule(
    implementation = _deno_group_impl,
    doc = "Packages that the same imports need. Each is an output of its own, so one that is unchanged rebuilds nothing.",
    attrs = dict(_LAYOUT_ATTRS, lock = attr.label(), plan = attr.string(doc = "The group's entry in the plan, as JSON.")),
)

def _deno_tree_impl(ctx):
    tree = ctx.actions.declare_directory(ctx.label.name)
    _lay_out(ctx, tree.path, ctx.files.steps, [tree], check_lock(ctx, json.decode(ctx.attr.folder)))
    return [DefaultInfo(files = depset([tree]), runfiles = ctx.runfiles([tree]))]

deno_tree = rule(
    implementation = _deno_tree_impl,
    doc = "A whole tree as one artifact.",
    attrs = dict(_LAYOUT_ATTRS.items() + LOCK_ATTRS.items(), folder = attr.string(doc = "For check_lock, as JSON.")),
)

def _deno_lock_impl(ctx):
    facts = json.decode(ctx.attr.facts)
    npmrc = ctx.actions.declare_file(TREE + "npmrc")
    ctx.actions.write(npmrc, ctx.attr.npmrc)
    lock = struct(
        file = ctx.files.file[0] if ctx.files.file else None,
        npmrc = npmrc,
        platform = ctx.attr.platform,
        repository = ctx.label.workspace_name,
        vendor = ctx.file.vendor,
        **facts
    )
    return [DenoPackagesInfo(groups = {}, lock = lock)]

deno_lock = rule(
    implementation = _deno_lock_impl,
    doc = "What is true of all packages of a lock. The rules must use a field only where they need it, since any may change.",
    attrs = {
        "facts": attr.string(doc = "Further fields, as JSON. See hub_targets.bzl."),
        "file": attr.label(allow_files = True, doc = "The lock itself, if the repository knows where it is."),
        "npmrc": attr.string(doc = "An .npmrc that names the registries which the tree is laid out for."),
        "platform": attr.string(),
        "vendor": attr.label(allow_single_file = True, doc = "The vendor folder, if a module in it is patched."),
    },
)

def _deno_import_impl(ctx):
    packages = merge_packages(ctx.attr.groups)
    groups = packages.groups.values()
    files = gather(groups, "modules").values() + gather(groups, "link_files").values()
    files += [file for file in cache_files(groups) if not (packages.lock.node_modules and is_npm_cache(file))]
    return [DefaultInfo(files = depset(files + check_lock(ctx, packages.lock.folder))), packages, DenoImportInfo()]

deno_import = rule(
    implementation = _deno_import_impl,
    doc = "An import, with all the packages that it needs.",
    attrs = dict(LOCK_ATTRS.items() + ACTION_ATTRS.items(), groups = attr.label_list()),
)

def is_npm_cache(file):
    return TREE + "cache/npm/" in file.short_path

def _text_file_impl(ctx):
    ctx.actions.write(ctx.outputs.out, ctx.attr.text)

text_file = rule(implementation = _text_file_impl, attrs = {"out": attr.output(), "text": attr.string()})
