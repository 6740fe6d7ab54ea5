"""The rules whose result starts Deno."""

load(":library.bzl", "instrumented_files")
load(":packages.bzl", "merge_packages")
load(
    ":project.bzl",
    "deno_flags",
    "environment",
    "executable_name",
    "expand",
    "find_packages",
    "folder_of",
    "list_sources",
    "load_project",
    "may_check_against_cache",
    "prepare",
    "project_attrs",
    "scripts_of",
)
load(":shell.bzl", "assignments", "script_attr")
load(":toolchain.bzl", "deno_runfiles")

def _runfiles_path(file):
    """Gives a file's path from the main repository's folder in the runfiles, or from a copy of it."""
    return file.short_path

def _beside_sources(ctx, project):
    """Gives the runfiles that Deno looks for in the project itself. They take the place of a copy of it."""
    root = folder_of(project.root_config)
    files = {root + path: file for path, file in project.modules.items() + project.link_files.items()}
    if project.vendor:
        files[root + "vendor"] = project.vendor
    if project.config.basename == "package.json":
        files[folder_of(project.config) + "deno.json"] = ctx.file._empty_config

    # Beside the config, an .npmrc beats the one in the user's home, which may name other registries.
    if project.packages:
        files[root + ".npmrc"] = project.packages.lock.npmrc
    for file in project.sources.files.to_list():
        files.pop(file.short_path, None)

    # Bazel crashes on a link that is in the runfiles only under another path.
    return ctx.runfiles(project.link_files.values(), root_symlinks = {
        path[len("../"):] if path.startswith("../") else ctx.workspace_name + "/" + path: file
        for path, file in files.items()
    })

def _has_commonjs(project):
    extensions = ["cjs", "cts"] + (["js", "ts"] if project.packages.lock.is_commonjs else [])
    return any([file.extension in extensions for file in project.sources.files.to_list()])

def _launcher(ctx, project, subcommand, scripts, flags, copy = False, npm_cache = False):
    copy = copy or not project.can_link

    # A CommonJS source looks for packages from its real path. So such sources are copied, beside links to node_modules.
    linked = []
    if project.node_modules and not copy and _has_commonjs(project):
        members = [path for path in project.link_files if path.endswith("/node_modules") and not path.startswith("node_modules/")]
        linked = [folder_of(project.root_config) + path for path in ["node_modules"] + members]

    needs = prepare(ctx, project, _runfiles_path, _runfiles_path, copy = copy, npm_cache = npm_cache)
    listing = list_sources(ctx, project, _runfiles_path)
    settings = dict(
        needs.settings,
        copies_project = "yes" if copy or linked else "",
        env = environment(project, {name: expand(ctx, value) for name, value in ctx.attr.env.items()}),
        flags = flags,
        linked_folders = linked,
        listing = listing.short_path,
        scripts = [file.short_path for file in scripts],
        subcommand = subcommand,
        test_library = ctx.file._test.short_path,
        workspace = ctx.workspace_name,
    )
    launcher = ctx.actions.declare_file(executable_name(ctx, project))
    ctx.actions.expand_template(
        template = ctx.file._launcher,
        output = launcher,
        substitutions = {"# SETTINGS\n": assignments(settings)},
        is_executable = True,
    )
    runfiles = project.sources.merge(ctx.runfiles(needs.files + [listing, ctx.file._test])).merge(deno_runfiles(ctx, project.deno))
    return DefaultInfo(executable = launcher, runfiles = runfiles if copy else runfiles.merge(_beside_sources(ctx, project)))

def _attrs(**more):
    return project_attrs(
        "target",
        "target",
        _empty_config = attr.label(allow_single_file = True, default = ":empty_config"),
        _launcher = script_attr("launcher.sh"),
        _test = script_attr("test.sh"),
        **more
    )

def _load(ctx):
    return load_project(ctx, find_packages(ctx, ctx.attr.srcs + ctx.attr.deps + ctx.attr.data))

def _deno_binary_impl(ctx):
    project = _load(ctx)
    return [_launcher(ctx, project, "run", ctx.files.main, deno_flags(ctx, project, ctx.attr.allow)), instrumented_files(ctx)]

deno_binary = rule(
    implementation = _deno_binary_impl,
    doc = "Runs a program with `deno run`.",
    executable = True,
    attrs = _attrs(main = attr.label(allow_single_file = True, mandatory = True, doc = "The entry point.")),
)

def _is_named_as_test(file):
    stem = file.basename[:-len(file.extension) - 1]
    return stem == "test" or stem.endswith(("_test", ".test")) or "/__tests__/" in "/" + file.short_path

def _deno_test_impl(ctx):
    project = _load(ctx)
    scripts = scripts_of(ctx)
    tests = [file for file in scripts if _is_named_as_test(file)] or scripts
    npm_cache = may_check_against_cache(project)
    launcher = _launcher(ctx, project, "test", tests, deno_flags(ctx, project, ctx.attr.allow), npm_cache = npm_cache)
    return [launcher, instrumented_files(ctx)]

deno_test = rule(
    implementation = _deno_test_impl,
    doc = "Runs tests with `deno test`.",
    test = True,
    attrs = _attrs(
        main = attr.label(allow_single_file = True, doc = "By default the `srcs` named as tests, or else all of them."),
        _lcov_merger = attr.label(executable = True, cfg = "exec", default = ":merge_coverage"),
    ),
)

def _inspection(ctx, subcommand, flags):
    if not ctx.files.srcs:
        fail("Name the files to check in `srcs`.")

    # Only a lint plugin needs packages. These subcommands pass over links, so they get a copy of the sources.
    project = load_project(ctx, merge_packages(ctx.attr.deps))
    return [_launcher(ctx, project, subcommand, ctx.files.srcs, flags + ctx.attr.deno_flags, copy = True, npm_cache = True)]

def _deno_lint_test_impl(ctx):
    return _inspection(ctx, "lint", [])

deno_lint_test = rule(
    implementation = _deno_lint_test_impl,
    doc = "Fails if `deno lint` finds a problem in `srcs`.",
    test = True,
    attrs = _attrs(),
)

def _deno_fmt_test_impl(ctx):
    return _inspection(ctx, "fmt", ["--check"])

deno_fmt_test = rule(
    implementation = _deno_fmt_test_impl,
    doc = "Fails if `deno fmt` would change a file of `srcs`.",
    test = True,
    attrs = _attrs(),
)
