"""What the rules that run Deno share: their attributes, and the settings that project.sh reads."""

load(":plan.bzl", "PLAN")
load(":private/library.bzl", "SOURCE_ATTRS", "collect_sources")
load(":private/lock.bzl", "LOCK_ATTRS", "check_lock")
load(":private/shell.bzl", "assignments", "run_script")
load(":private/toolchain.bzl", "find_deno")

_CONFIG_NAMES = ["deno.json", "deno.jsonc", "package.json"]
_SCRIPT_EXTENSIONS = ["ts", "tsx", "mts", "cts", "js", "jsx", "mjs", "cjs"]
_IMPORT_FLAGS = ["-A", "--allow-all", "-I", "--allow-import"]

# What --unstable turned on before Deno 2 split it up.
_UNSTABLE = ["broadcast-channel", "cron", "ffi", "fs", "http", "kv", "net", "temporal", "webgpu", "worker-options"]

def _file(label):
    return attr.label(allow_single_file = True, default = Label(label))

def project_attrs(cfg, **more):
    """Gives a rule's attributes. `cfg` says where Deno runs: on the "target" platform or the "exec" one."""
    return dict(
        SOURCE_ATTRS.items() + LOCK_ATTRS.items() + more.items(),
        allow = attr.string_list(doc = "Permissions: each becomes --allow-<entry>, and `all` grants everything."),
        config = attr.label(allow_single_file = True, doc = "By default the deno.json nearest above the sources, among them."),
        deno = attr.label(allow_files = True, cfg = cfg, default = Label("//:deno"), doc = "An executable or a toolchain."),
        deno_flags = attr.string_list(doc = "Further flags for Deno's subcommand."),
        env = attr.string_dict(doc = "Environment variables. $(location) is expanded."),
        unstable_apis = attr.bool(doc = "Turns on Deno's unstable APIs."),
        _action = _file("//:private/action.sh"),
        _default_config = _file("//:default_config"),
        _deno_dir = attr.label(allow_single_file = True, cfg = cfg, default = Label("//:deno_dir")),
        _npmrc = _file("//:npmrc"),
        _project = _file("//:private/project.sh"),
        _vendor = attr.label(cfg = cfg, default = Label("//:vendor")),
    )

def scripts_of(ctx):
    """Gives `main` or, without it, the JavaScript and TypeScript in `srcs`."""
    scripts = ctx.files.main or [file for file in ctx.files.srcs if file.extension in _SCRIPT_EXTENSIONS or file.is_directory]
    if not scripts:
        fail("Give `main`, or a JavaScript or TypeScript file in `srcs`.")
    return scripts

def deno_flags(ctx, allow):
    """Gives the flags for a subcommand that loads modules. It may import from the lock's hosts, unless the rule says."""
    flags = ["--allow-" + entry for entry in (["all"] if "all" in allow else allow)] + ctx.attr.deno_flags
    if not any([flag.split("=")[0] in _IMPORT_FLAGS for flag in flags]):
        flags.append("--allow-import=" + ",".join(PLAN["importHosts"]))
    return flags + ["--unstable-" + name for name in _UNSTABLE if ctx.attr.unstable_apis]

def expand(ctx, text):
    return ctx.expand_location(text, depset(ctx.attr.data + ctx.attr.srcs + ctx.attr.deps).to_list())

def folder_of(file):
    """Gives the folder of a file's short path, with its final slash."""
    return file.short_path[:-len(file.basename)]

def _nearest_first(config):
    return (-len(folder_of(config)), _CONFIG_NAMES.index(config.basename))

def _find_configs(ctx, files):
    """Gives the config to run with, then those beside and above it, which may make it a workspace's member."""
    anchors = ctx.files.config + ctx.files.main
    start = folder_of(anchors[0]) if anchors else ctx.label.package + "/"
    above = [file for file in files if file.basename in _CONFIG_NAMES and start.startswith(folder_of(file))]
    return ctx.files.config + [file for file in sorted(above, key = _nearest_first) if file not in ctx.files.config]

def load_project(ctx):
    """Gathers what a target needs to run Deno.

    Args:
      ctx: The context of a rule with project_attrs.

    Returns:
      Its `sources` as runfiles, its `configs`, its `deno`, the `lock` and `built` packages if any, and the `support`
      files that are no part of the project.
    """
    sources = collect_sources(ctx, ctx.files.main + ctx.files.config)
    configs = _find_configs(ctx, sources.files.to_list())
    if not configs:
        configs = [ctx.file._default_config]
        sources = sources.merge(ctx.runfiles(configs + [ctx.file._npmrc]))
    project = {
        "built": [],
        "configs": configs,
        "deno": find_deno(ctx.attr.deno),
        "lock": [file for file in ctx.files.lock if file.basename != "yarn.lock"],
        "sources": sources,
    }
    project["support"] = [ctx.file._deno_dir, ctx.file._npmrc, ctx.file._project] + ctx.files._vendor + project["lock"] + check_lock(ctx)
    if PLAN["scripts"]["allowed"]:
        built = _run_lifecycle_scripts(ctx, struct(**project))
        project.update(built = [built], support = project["support"] + [built])
    return struct(**project)

def _run_lifecycle_scripts(ctx, project):
    # Without the code among the inputs, an edit does not run the scripts again.
    manifests = [file for file in project.sources.files.to_list() if file.extension in ["json", "jsonc"]]
    built = ctx.actions.declare_file(ctx.label.name + ".built-packages.tar")
    run_in_project(
        ctx,
        project,
        job = "scripts",
        settings = {"allowed": ",".join(PLAN["scripts"]["allowed"]), "output": built.path},
        sources = depset(project.configs + manifests),
        outputs = [built],
        mnemonic = "DenoScripts",
        progress_message = "Running the lifecycle scripts of %s" % ctx.label,
    )
    return built

def project_settings(ctx, project, source_path, support_path):
    """Gives the variables that project.sh reads. The two functions say where a file will be found."""
    variables = PLAN["env"].items() + [(name, expand(ctx, value)) for name, value in ctx.attr.env.items()]
    return {
        "built": "".join([support_path(file) for file in project.built]),
        "configs": [source_path(file) for file in project.configs],
        "deno": support_path(project.deno.file) if project.deno.file else "",
        "env": ["%s=%s" % variable for variable in variables],
        "has_scripts": "yes" if PLAN["scripts"]["present"] else "",
        "lock": "".join([support_path(file) for file in project.lock]),
        "npmrc": support_path(ctx.file._npmrc),
        "project_library": support_path(ctx.file._project),
        "system_deno": "" if project.deno.file else project.deno.path,
        "tree": support_path(ctx.file._deno_dir),
        "vendor": "".join([support_path(file) for file in ctx.files._vendor]),
    }

def list_file(ctx, name, files, path_of):
    """Writes the paths of `files`, one a line."""
    listing = ctx.actions.declare_file("%s.%s" % (ctx.label.name, name))
    ctx.actions.write(listing, "".join(["./%s\n" % path_of(file) for file in files]))
    return listing

def staged_path(file):
    """Gives a file's path in an action's copy of the project, where generated files lie among the sources."""
    return file.path[len(file.root.path):].lstrip("/")

def _exec_path(file):
    return file.path

def run_in_project(ctx, project, job, settings, sources, **kwargs):
    """Runs one of action.sh's jobs in a writable copy of `sources`.

    Args:
      ctx: The rule's context.
      project: What load_project gave.
      job: The job's name.
      settings: The job's own variables.
      sources: A depset of files.
      **kwargs: For run_shell.
    """
    listing = list_file(ctx, job + "-sources", sources.to_list(), _exec_path)
    values = project_settings(ctx, project, staged_path, _exec_path)
    values.update(settings, job = job, listing = listing.path)
    settings_file = ctx.actions.declare_file("%s.%s-settings" % (ctx.label.name, job))
    ctx.actions.write(settings_file, assignments(values))
    run_script(
        ctx,
        ctx.file._action,
        arguments = [settings_file.path],
        inputs = [settings_file, listing] + project.support,
        transitive_inputs = [sources],
        tools = project.deno.tools,
        **kwargs
    )
