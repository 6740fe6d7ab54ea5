"""Runs the lifecycle scripts that the user allowed."""

load(":node_modules.bzl", "COPY_ATTRS", "describe_copy")
load(":packages.bzl", "DenoPackagesInfo", "gather", "merge_packages", "new_group")
load(":shell.bzl", "ACTION_ATTRS", "assignments", "run_script", "script_attr", "write_file")
load(":toolchain.bzl", "find_deno", "has_deno")
load(":tree.bzl", "TREE")

SCRIPT_ATTRS = dict(
    COPY_ATTRS.items() + ACTION_ATTRS.items(),
    _copy = script_attr("copy.sh"),
    _lifecycle = attr.label(default = ":lifecycle"),
    _scripts = script_attr("scripts.sh"),
)

def _exec_path(file):
    return file.path

def run_scripts(ctx, job, deno, name, folder):
    """Builds one folder of node_modules, in a copy of all that it needs.

    Args:
      ctx: The context of a rule with SCRIPT_ATTRS.
      job: What deno_scripts has gathered.
      deno: The Deno that runs the scripts.
      name: Tells this action from the rule's others.
      folder: Where in the rule's package the result goes, below the path that it has in the project.

    Returns:
      The built folder.
    """
    built = ctx.actions.declare_directory(folder + job.path)
    copy = describe_copy(ctx, name, job.modules, job.links, _exec_path)
    settings = write_file(ctx, name + "-settings", assignments(dict(
        copy.settings,
        commands = job.commands,
        copy_library = ctx.file._copy.path,
        deno = deno.path,
        node = job.node.executable.path if job.node else "",
        output = built.path,
        package = job.path,
        platform = job.platform,
        runner = [file.path for file in ctx.files._lifecycle],
    )))
    run_script(
        ctx,
        ctx.file._scripts,
        arguments = [settings.path],
        inputs = [settings, ctx.file._copy] + ctx.files._lifecycle + copy.files,
        tools = deno.tools + (job.node.tools if job.node else []),
        outputs = [built],
        mnemonic = "DenoScripts",
        progress_message = "Running the lifecycle scripts of %s" % job.path,
    )
    return built

def _find_node(target):
    default = target[DefaultInfo]
    files = default.files.to_list()
    if default.files_to_run and default.files_to_run.executable:
        return struct(executable = default.files_to_run.executable, tools = [default.files_to_run] + files)
    named = [file for file in files if file.basename == "node"] or files
    return struct(executable = named[0], tools = files) if files else None

def _deno_scripts_impl(ctx):
    packages = merge_packages(ctx.attr.groups)
    groups = packages.groups.values()
    if ctx.attr.path not in gather(groups, "unbuilt"):
        # The package is for other platforms.
        return [DenoPackagesInfo(groups = {}, lock = packages.lock)]

    # In a build for another platform, the scripts may also need the native packages of the one that they run on.
    tools = merge_packages(ctx.attr.exec_groups)
    layers = ([tools.groups.values()] if tools.lock.platform != packages.lock.platform else []) + [groups]
    modules = {}
    links = {}
    for layer in layers:
        modules.update(gather(layer, "modules").items() + gather(layer, "unbuilt").items())
        links.update(gather(layer, "links"))

    job = struct(
        commands = ctx.attr.commands,
        links = links,
        modules = modules,
        node = _find_node(ctx.attr.node),
        path = ctx.attr.path,
        platform = packages.lock.platform,
    )
    if has_deno(ctx.attr.deno):
        group = new_group(modules = {job.path: run_scripts(ctx, job, find_deno(ctx.attr.deno), "scripts", TREE + "project/")})
    else:
        group = new_group(pending = [job])
    return [DenoPackagesInfo(groups = {ctx.label.name: group}, lock = packages.lock)]

deno_scripts = rule(
    implementation = _deno_scripts_impl,
    doc = "A package after its scripts. They run once for all targets, on the execution platform.",
    attrs = dict(
        SCRIPT_ATTRS,
        commands = attr.string_list(doc = "For each package to build, in order: its folder, its name, and its events between spaces."),
        deno = attr.label(allow_files = True, cfg = "exec"),
        exec_groups = attr.label_list(cfg = "exec"),
        groups = attr.label_list(doc = "The package, and all that it needs."),
        node = attr.label(allow_files = True, cfg = "exec"),
        path = attr.string(doc = "The package's folder, from the project's root."),
    ),
)
