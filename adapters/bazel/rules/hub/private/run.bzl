"""The rules whose result starts Deno."""

load(":private/project.bzl", "deno_flags", "folder_of", "list_file", "load_project", "project_attrs", "project_settings", "scripts_of")
load(":private/shell.bzl", "assignments")
load(":private/toolchain.bzl", "deno_runfiles")

def _runfiles_path(file):
    """Gives a file's path from the main repository's folder in the runfiles, or from a copy of it."""
    return file.short_path

def _launcher(ctx, subcommand, scripts):
    project = load_project(ctx)
    sources = project.sources.files.to_list()

    # Another Deno target among the data brings these along, and they are too large to copy.
    copied = [file for file in sources if file not in [project.deno.file, ctx.file._deno_dir] + ctx.files._vendor]
    listing = list_file(ctx, "sources", copied, _runfiles_path)

    settings = project_settings(ctx, project, _runfiles_path, _runfiles_path)
    settings.update(
        flags = deno_flags(ctx, ctx.attr.allow),
        listing = listing.short_path,
        scripts = [file.short_path for file in scripts],
        subcommand = subcommand,
        workspace = ctx.workspace_name,
    )
    launcher = ctx.actions.declare_file(ctx.label.name)
    ctx.actions.expand_template(
        template = ctx.file._launcher,
        output = launcher,
        substitutions = {"# SETTINGS\n": assignments(settings)},
        is_executable = True,
    )

    # Beside the config, an .npmrc beats the one in the user's home, which may name other registries.
    taken = [file.short_path for file in sources if file.basename == ".npmrc"]
    npmrcs = [folder_of(config) + ".npmrc" for config in project.configs]
    support = ctx.runfiles(
        project.support + [listing],
        symlinks = {path: ctx.file._npmrc for path in npmrcs if path not in taken and not path.startswith("../")},
    )
    return [DefaultInfo(executable = launcher, runfiles = project.sources.merge(support).merge(deno_runfiles(ctx, project.deno)))]

def _attrs(main):
    launcher = attr.label(allow_single_file = True, default = Label("//:private/launcher.sh"))
    return project_attrs("target", main = main, _launcher = launcher)

def _deno_binary_impl(ctx):
    return _launcher(ctx, "run", ctx.files.main)

deno_binary = rule(
    implementation = _deno_binary_impl,
    doc = "Runs a program with `deno run`.",
    executable = True,
    attrs = _attrs(attr.label(allow_single_file = True, mandatory = True, doc = "The entry point.")),
)

def _is_named_as_test(file):
    stem = file.basename[:-len(file.extension) - 1]
    return stem == "test" or stem.endswith(("_test", ".test")) or "/__tests__/" in "/" + file.short_path

def _deno_test_impl(ctx):
    scripts = scripts_of(ctx)
    return _launcher(ctx, "test", [file for file in scripts if _is_named_as_test(file)] or scripts)

deno_test = rule(
    implementation = _deno_test_impl,
    doc = "Runs tests with `deno test`.",
    test = True,
    attrs = _attrs(attr.label(allow_single_file = True, doc = "By default the `srcs` named as tests, or else all of them.")),
)
