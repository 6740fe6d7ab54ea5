"""The rules that run Deno while they build."""

load(":private/project.bzl", "deno_flags", "expand", "load_project", "project_attrs", "run_in_project", "scripts_of", "staged_path")

def _run(ctx, job, settings, **kwargs):
    project = load_project(ctx)
    run_in_project(ctx, project, job, settings, project.sources.files, **kwargs)

def _deno_build_impl(ctx):
    if bool(ctx.attr.main) == bool(ctx.attr.task):
        fail("Give either `task` or `main`.")
    if ctx.attr.task and (ctx.attr.allow or ctx.attr.unstable_apis):
        fail("A task brings its own flags: `allow` and `unstable_apis` go with `main`.")
    outputs = ctx.outputs.outs + [ctx.actions.declare_directory(name) for name in ctx.attr.out_dirs]
    if not outputs:
        fail("Name what it makes in `outs` or `out_dirs`.")
    settings = {
        "arguments": [expand(ctx, argument) for argument in ctx.attr.args],
        "flags": ctx.attr.deno_flags if ctx.attr.task else deno_flags(ctx, ctx.attr.allow),
        "folder": "/".join([part for part in [".", ctx.label.workspace_root, ctx.label.package] if part]),
        "made": [staged_path(file) for file in outputs],
        "outputs": [file.path for file in outputs],
        "scripts": [staged_path(file) for file in ctx.files.main],
        "task": ctx.attr.task,
    }
    _run(ctx, "build", settings, outputs = outputs, mnemonic = "DenoBuild", progress_message = "Building %s with Deno" % ctx.label)
    return [DefaultInfo(files = depset(outputs), runfiles = ctx.runfiles(outputs))]

deno_build = rule(
    implementation = _deno_build_impl,
    doc = "Runs a task or a program in a copy of its package, and keeps what that writes.",
    attrs = project_attrs(
        "exec",
        args = attr.string_list(doc = "Arguments for the task or the program."),
        main = attr.label(allow_single_file = True, doc = "A program to run."),
        out_dirs = attr.string_list(doc = "The folders that it writes, relative to the package."),
        outs = attr.output_list(doc = "The files that it writes, relative to the package."),
        task = attr.string(doc = "A task of the config to run."),
    ),
)

def _deno_check_test_impl(ctx):
    # The check is an action, so that `bazel build` fails on a type error as `bazel test` does. It writes the test.
    passed = ctx.actions.declare_file(ctx.label.name)
    settings = {"flags": deno_flags(ctx, []), "output": passed.path, "scripts": [staged_path(file) for file in scripts_of(ctx)]}
    _run(ctx, "check", settings, outputs = [passed], mnemonic = "DenoCheck", progress_message = "Checking the types of %s" % ctx.label)
    return [DefaultInfo(executable = passed)]

deno_check_test = rule(
    implementation = _deno_check_test_impl,
    doc = "Checks types with `deno check`.",
    test = True,
    attrs = project_attrs(
        "exec",
        main = attr.label(allow_single_file = True, doc = "By default all JavaScript and TypeScript in `srcs`."),
    ),
)
