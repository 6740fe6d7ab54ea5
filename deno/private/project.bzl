"""What the rules that run Deno share: their attributes, and the settings that project.sh reads."""

load(":library.bzl", "SOURCE_ATTRS", "collect_sources")
load(":lock.bzl", "LOCK_ATTRS", "check_lock")
load(":node_modules.bzl", "describe_copy")
load(":packages.bzl", "cache_files", "gather", "merge_packages", "partial_lock")
load(":scripts.bzl", "SCRIPT_ATTRS", "run_scripts")
load(":shell.bzl", "OWN_FOLDER", "script_attr", "write_file")
load(":toolchain.bzl", "find_deno")
load(":tree.bzl", "is_npm_cache")

_CONFIG_NAMES = ["deno.json", "deno.jsonc", "package.json"]
_SCRIPT_EXTENSIONS = ["ts", "tsx", "mts", "cts", "js", "jsx", "mjs", "cjs"]
_IMPORT_FLAGS = ["-A", "--allow-all", "-I", "--allow-import"]

# What --unstable turned on before Deno 2 split it up.
_UNSTABLE = ["broadcast-channel", "cron", "ffi", "fs", "http", "kv", "net", "temporal", "webgpu", "worker-options"]

def project_attrs(deno_cfg, packages_cfg, **more):
    """Gives a rule's attributes. The first two say which platform Deno and the packages are for: "target" or "exec"."""
    return dict(
        SOURCE_ATTRS.items() + LOCK_ATTRS.items() + SCRIPT_ATTRS.items() + more.items(),
        allow = attr.string_list(doc = "Permissions: each becomes --allow-<entry>, and `all` grants everything."),
        config = attr.label(allow_single_file = True, doc = "By default the deno.json nearest above the sources, among them."),
        deno = attr.label(allow_files = True, cfg = deno_cfg, default = ":deno", doc = "An executable or a toolchain."),
        deno_flags = attr.string_list(doc = "Further flags for Deno's subcommand."),
        env = attr.string_dict(doc = "Environment variables. $(location) is expanded."),
        unstable_apis = attr.bool(doc = "Turns on Deno's unstable APIs."),
        _default_config = attr.label(allow_single_file = True, default = ":default_config"),
        _default_packages = attr.label(cfg = packages_cfg, default = ":default_packages"),
        _project = script_attr("project.sh"),
    )

def find_packages(ctx, targets):
    """Gives the packages of `targets`. With a generated folder's rules, a target that names none has them all."""
    return merge_packages(targets) or merge_packages([ctx.attr._default_packages])

def scripts_of(ctx):
    """Gives `main` or, without it, the JavaScript and TypeScript in `srcs`."""
    scripts = ctx.files.main or [file for file in ctx.files.srcs if file.extension in _SCRIPT_EXTENSIONS or file.is_directory]
    if not scripts:
        fail("Give `main`, or a JavaScript or TypeScript file in `srcs`.")
    return scripts

def deno_flags(ctx, project, allow):
    """Gives the flags for a subcommand that loads modules. It may import from the lock's hosts, unless the rule says."""
    flags = ["--allow-" + entry for entry in (["all"] if "all" in allow else allow)] + ctx.attr.deno_flags
    hosts = sorted({host: True for group in project.groups for host in group.lock.get("hosts", [])})
    if hosts and not any([flag.split("=")[0] in _IMPORT_FLAGS for flag in flags]):
        flags.append("--allow-import=" + ",".join(hosts))
    return flags + ["--unstable-" + name for name in _UNSTABLE if ctx.attr.unstable_apis]

def expand(ctx, text, more_targets = []):
    return ctx.expand_location(text, depset(ctx.attr.data + ctx.attr.srcs + ctx.attr.deps + more_targets).to_list())

def folder_of(file):
    """Gives the folder of a file's short path, with its final slash."""
    return file.short_path[:-len(file.basename)]

def _nearest_first(config):
    return (-len(folder_of(config)), _CONFIG_NAMES.index(config.basename))

def _find_configs(ctx, files):
    """Gives the config to run with, then those beside and above it, which may make it a workspace's member."""
    anchors = ctx.files.config + getattr(ctx.files, "main", [])
    repository = "../%s/" % ctx.label.workspace_name if ctx.label.workspace_name else ""
    start = folder_of(anchors[0]) if anchors else repository + ctx.label.package + "/"
    above = [file for file in files if file.basename in _CONFIG_NAMES and start.startswith(folder_of(file))]
    return ctx.files.config + [file for file in sorted(above, key = _nearest_first) if file not in ctx.files.config]

def _root_config(ctx, configs, packages):
    """Gives the config of the workspace's root: the one beside the lock, or else the outermost."""
    folders = [folder_of(file) for file in ctx.files.lock] + ([packages.lock.root] if packages else [])
    return ([config for config in configs if folder_of(config) in folders] or configs[-1:])[0]

def load_project(ctx, packages):
    """Gathers what a target needs to run Deno.

    Args:
      ctx: The context of a rule with project_attrs.
      packages: Its DenoPackagesInfo, or None.

    Returns:
      A struct. Its `node_modules` is "auto", "manual" or "", and its `modules` and `links` are what belongs in that folder.
    """
    sources = collect_sources(ctx, getattr(ctx.files, "main", []) + ctx.files.config)
    configs = _find_configs(ctx, sources.files.to_list())
    node_modules = packages.lock.node_modules if packages and configs else ""
    vendor = packages.lock.vendor if packages and configs else None
    if not configs:
        configs = [ctx.file._default_config]
        sources = sources.merge(ctx.runfiles(configs))
    deno = find_deno(ctx.attr.deno)
    groups = packages.groups.values() if packages else []
    modules = gather(groups, "modules") if node_modules else {}
    pending = [job for group in groups for job in group.pending] if node_modules else []
    for index, job in enumerate(pending):
        modules[job.path] = run_scripts(ctx, job, deno, "scripts-%d" % index, ctx.label.name + OWN_FOLDER + "built/")
    links = gather(groups, "links") if node_modules else {}
    link_files = gather(groups, "link_files") if node_modules else {}
    return struct(
        # Programs do without the links to commands that lie inside a package.
        can_link = not pending and all([path in link_files or "/.bin/" in path for path in links]),
        config = configs[0],
        deno = deno,
        groups = groups,
        link_files = link_files,
        links = links,
        modules = modules,
        node_modules = node_modules,
        packages = packages,
        root_config = _root_config(ctx, configs, packages),
        sources = sources,
        vendor = vendor,
    )

def _has_all(packages):
    return len(packages.groups) >= packages.lock.group_count

def may_check_against_cache(project):
    """Whether the type check may need the npm cache. See checks_against_cache in project.sh."""
    version = project.deno.version
    if project.node_modules != "auto" or (version and [int(part) for part in version.split(".")[:2]] >= [2, 6]):
        return False

    # An import that package.json declares makes those Denos look for every package of the project.
    return _has_all(project.packages) or "package.json" not in [file.basename for file in project.sources.files.to_list()]

def _choose_lock(ctx, packages, with_npm, prefer_whole):
    """Gives the lock for Deno, or None, and the imports that the target lacks, each after its specifier."""
    whole = [file for file in ctx.files.lock + [packages.lock.file] if file and file.basename != "yarn.lock"]
    if not packages.lock.header or (whole and prefer_whole and _has_all(packages)):
        return (whole[0] if whole else None), []
    partial = partial_lock(packages, with_npm)
    undeclared = [word for specifier, key in packages.lock.imports.items() if specifier not in partial["specifiers"] for word in (specifier, key)]
    return write_file(ctx, "deno.lock", json.encode(partial)), (undeclared if with_npm else [])

def prepare(ctx, project, source_path, support_path, copy = False, npm_cache = False, whole_lock = False):
    """Works out what project.sh needs.

    Args:
      ctx: The rule's context.
      project: What load_project gave.
      source_path: Gives the path that a source has in the project.
      support_path: Gives the path at which the script finds any other file.
      copy: Whether the script copies node_modules.
      npm_cache: Whether DENO_DIR needs the npm packages although there is a node_modules.
      whole_lock: Whether to give Deno the project's own lock, if the target has all its packages.

    Returns:
      The script's `settings`, and the `files` that it needs besides the sources.
    """
    packages = project.packages
    npm_cache = npm_cache or not project.node_modules or not packages.lock.header
    cache = [file for file in cache_files(project.groups) if npm_cache or not is_npm_cache(file)]
    lock, undeclared = _choose_lock(ctx, packages, npm_cache, whole_lock) if packages else (None, [])
    files = cache + [ctx.file._project, ctx.file._copy] + [file for file in [lock, project.vendor] if file]
    if packages:
        files += [packages.lock.npmrc] + check_lock(ctx, packages.lock.folder)
    settings = {
        "config": source_path(project.config),
        "copies_npm": "",
        "copy_library": support_path(ctx.file._copy),
        "deno": support_path(project.deno.file) if project.deno.file else "",
        "link_steps": "",
        "linked_folders": [],
        "lock": support_path(lock) if lock else "",
        "node_modules": project.node_modules,
        "npmrc": support_path(packages.lock.npmrc) if packages else "",
        "project_library": support_path(ctx.file._project),
        "root_config": source_path(project.root_config),
        "system_deno": "" if project.deno.file else project.deno.path,
        "undeclared": undeclared,
        "vendor": support_path(project.vendor) if project.vendor else "",
    }
    if copy and project.node_modules:
        described = describe_copy(ctx, "project", project.modules, project.links, support_path)
        settings.update(described.settings)
        files += described.files
    return struct(settings = settings, files = files)

def environment(project, variables):
    """Gives the `env` setting: the registries, then the rule's own variables."""
    registries = project.packages.lock.env if project.packages else {}
    return ["%s=%s" % variable for variable in registries.items() + variables.items()]

def list_sources(ctx, project, path_of):
    """Writes the paths of the sources, one a line. Another Deno target among the data brings files that are too large to copy."""
    files = [file for file in project.sources.files.to_list() if file not in [project.deno.file, project.vendor] and OWN_FOLDER not in file.short_path]
    return write_file(ctx, "sources", "".join(["./%s\n" % path_of(file) for file in files]))

def executable_name(ctx, project):
    """Gives the target's name, unless a folder of its sources has that name too."""
    repository = "../%s/" % ctx.label.workspace_name if ctx.label.workspace_name else ""
    folder = repository + "".join([part + "/" for part in [ctx.label.package, ctx.label.name] if part])
    is_taken = any([(file.short_path + "/").startswith(folder) for file in project.sources.files.to_list()])
    return ctx.label.name + (".run" if is_taken else "")
