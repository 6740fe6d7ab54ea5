"""The rules that run Deno while they build."""

load(":platforms.bzl", "by_platform")
load(
    ":project.bzl",
    "deno_flags",
    "environment",
    "executable_name",
    "expand",
    "find_packages",
    "list_sources",
    "load_project",
    "may_check_against_cache",
    "prepare",
    "project_attrs",
    "scripts_of",
)
load(":shell.bzl", "assignments", "run_script", "script_attr", "write_file")

_TARGETS = {
    "darwin-arm64": "aarch64-apple-darwin",
    "darwin-x64": "x86_64-apple-darwin",
    "linux-arm64": "aarch64-unknown-linux-gnu",
    "linux-x64": "x86_64-unknown-linux-gnu",
}

def _staged_path(file):
    """Gives a file's path in the action's copy of the project, where generated files lie among the sources."""
    return file.path[len(file.root.path):].lstrip("/")

def _exec_path(file):
    return file.path

def _package_folder(ctx):
    return "/".join([part for part in [ctx.label.workspace_root, ctx.label.package] if part])

def _relative(path, folder):
    parts = path.split("/")
    start = [part for part in folder.split("/") if part]
    shared = len([n for n in range(min(len(parts) - 1, len(start))) if parts[:n + 1] == start[:n + 1]])
    return "/".join([".."] * (len(start) - shared) + parts[shared:])

def _restage(path, folder):
    """Turns an execution path or a runfiles path into the path from `folder` in the copy."""
    if path.startswith("bazel-out/"):
        path = path.split("/", 3)[3]
    elif path.startswith("../"):
        path = "external/" + path[len("../"):]
    elif path.startswith("./"):
        path = path[len("./"):]
    return _relative(path, folder)

def _expand_from(ctx, text, folder):
    """Expands $(location) and its relatives to paths that hold for a program which runs in `folder` of the copy."""
    pieces = text.split("$(")
    result = pieces[0]
    for piece in pieces[1:]:
        call, closed, rest = piece.partition(")")
        if not closed or call.split(" ")[0].rstrip("s") not in ["execpath", "location", "rootpath"]:
            result += expand(ctx, "$(" + piece)
            continue
        paths = expand(ctx, "$(%s)" % call, [target for target in [ctx.attr.main, ctx.attr.config] if target])

        # Bazel quotes a path that has a space in it.
        words = [word for index, part in enumerate(paths.split("'")) for word in ([part] if index % 2 else part.split(" ")) if word]
        result += " ".join([_restage(word, folder) for word in words]) + rest
    return result

def _run(ctx, project, job, settings, folder, inputs = [], npm_cache = False, whole_lock = False, **kwargs):
    """Runs one of action.sh's jobs in a writable copy of the project. The program will run in `folder` of it."""
    needs = prepare(ctx, project, _staged_path, _exec_path, copy = True, npm_cache = npm_cache, whole_lock = whole_lock)
    listing = list_sources(ctx, project, _exec_path)
    env = environment(project, {name: _expand_from(ctx, value, folder) for name, value in ctx.attr.env.items()})
    values = dict(needs.settings.items() + settings.items(), env = env, folder = folder, job = job, listing = listing.path)
    settings_file = write_file(ctx, "settings", assignments(values))
    run_script(
        ctx,
        ctx.file._action,
        arguments = [settings_file.path],
        inputs = [settings_file, listing] + needs.files + inputs,
        transitive_inputs = [project.sources.files],
        tools = project.deno.tools,
        **kwargs
    )

def _attrs(packages_cfg, **more):
    return project_attrs("exec", packages_cfg, _action = script_attr("action.sh"), **more)

def _exec_deps():
    return attr.label_list(allow_files = True, cfg = "exec", doc = "The same as `deps`. Their packages are taken for the execution platform.")

def _deno_build_impl(ctx):
    if bool(ctx.attr.main) == bool(ctx.attr.task):
        fail("Give either `task` or `main`.")
    if ctx.attr.task and (ctx.attr.allow or ctx.attr.unstable_apis):
        fail("A task brings its own flags: `allow` and `unstable_apis` go with `main`.")
    outputs = ctx.outputs.outs + [ctx.actions.declare_directory(name) for name in ctx.attr.out_dirs]
    if not outputs:
        fail("Name what it makes in `outs` or `out_dirs`.")
    project = load_project(ctx, find_packages(ctx, ctx.attr.exec_deps))

    # Deno runs a task in the folder of its config.
    is_task = bool(ctx.attr.task)
    folder = _staged_path(project.config).rpartition("/")[0] if is_task else _package_folder(ctx)
    settings = {
        "arguments": [_expand_from(ctx, argument, folder) for argument in ctx.attr.args],
        "flags": ctx.attr.deno_flags if is_task else deno_flags(ctx, project, ctx.attr.allow),
        "made": [_staged_path(file) for file in outputs],
        "outputs": [file.path for file in outputs],
        "scripts": [_staged_path(file) for file in ctx.files.main],
        "task": ctx.attr.task,
    }

    # The Denos that a task starts get none of our flags. They follow the config, and may write into packages with scripts.
    settings["copies_npm"] = "yes" if is_task and project.packages and project.packages.lock.has_scripts and not project.node_modules else ""
    _run(
        ctx,
        project,
        "build",
        settings,
        folder,
        npm_cache = is_task,
        whole_lock = is_task,
        outputs = outputs,
        mnemonic = "DenoBuild",
        progress_message = "Building %s with Deno" % ctx.label,
    )
    return [DefaultInfo(files = depset(outputs), runfiles = ctx.runfiles(outputs))]

_deno_build = rule(
    implementation = _deno_build_impl,
    attrs = _attrs(
        "exec",
        args = attr.string_list(doc = "Arguments for the task or the program."),
        exec_deps = _exec_deps(),
        main = attr.label(allow_single_file = True, doc = "A program to run."),
        out_dirs = attr.string_list(doc = "The folders that it writes, relative to the package."),
        outs = attr.output_list(doc = "The files that it writes, relative to the package."),
        task = attr.string(doc = "A task of the config to run."),
    ),
)

def deno_build(name, deps = [], **kwargs):
    """Runs a task or a program in a copy of its package, and keeps what that writes."""
    _deno_build(name = name, deps = deps, exec_deps = deps, **kwargs)

def _deno_check_test_impl(ctx):
    project = load_project(ctx, find_packages(ctx, ctx.attr.exec_deps))

    # The check is an action, so that `bazel build` fails on a type error as `bazel test` does. It writes the test.
    passed = ctx.actions.declare_file(executable_name(ctx, project))
    _run(
        ctx,
        project,
        "check",
        {"flags": deno_flags(ctx, project, []), "output": passed.path, "scripts": [_staged_path(file) for file in scripts_of(ctx)]},
        "",
        npm_cache = may_check_against_cache(project),
        outputs = [passed],
        mnemonic = "DenoCheck",
        progress_message = "Checking the types of %s" % ctx.label,
    )
    return [DefaultInfo(executable = passed)]

deno_check_test = rule(
    implementation = _deno_check_test_impl,
    test = True,
    attrs = _attrs(
        "exec",
        exec_deps = _exec_deps(),
        main = attr.label(allow_single_file = True, doc = "By default all JavaScript and TypeScript in `srcs`."),
    ),
)

def deno_check(name, deps = [], **kwargs):
    """Checks types with `deno check`."""
    deno_check_test(name = name, deps = deps, exec_deps = deps, **kwargs)

def _deno_compile_impl(ctx):
    project = load_project(ctx, find_packages(ctx, ctx.attr.srcs + ctx.attr.deps + ctx.attr.data))
    binary = ctx.actions.declare_file(executable_name(ctx, project))
    flags = deno_flags(ctx, project, ctx.attr.allow) + ["--include=./" + _staged_path(file) for file in ctx.files.data]
    settings = {
        # The binary records each file's time, so the files must be ours to date.
        "copies_npm": "yes",
        "denort": ctx.file.denort.path if ctx.file.denort else "",
        "flags": flags + (["--target=" + ctx.attr.target] if ctx.attr.target else []),
        "output": binary.path,
        "scripts": [_staged_path(ctx.file.main)],
    }
    _run(
        ctx,
        project,
        "compile",
        settings,
        "",
        inputs = ctx.files.denort,
        outputs = [binary],
        mnemonic = "DenoCompile",
        progress_message = "Compiling %s with Deno" % ctx.label,
    )
    return [DefaultInfo(executable = binary)]

_deno_compile = rule(
    implementation = _deno_compile_impl,
    executable = True,
    attrs = _attrs(
        "target",
        denort = attr.label(allow_single_file = True, doc = "The denort of Deno's version for the target platform, unless the pins have it."),
        main = attr.label(allow_single_file = True, mandatory = True, doc = "The entry point."),
        target = attr.string(doc = "Deno's name for the target platform."),
    ),
)

def deno_compile(name, **kwargs):
    """Makes a program into one executable, with `deno compile`."""
    _deno_compile(name = name, target = by_platform(_TARGETS, ""), **kwargs)
