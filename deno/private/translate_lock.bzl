"""Runs denofetch's engine on a lock, offline, and declares the repositories of its plan."""

load(":downloads.bzl", "declare_downloads", "download_deno", "download_files")
load(":hub.bzl", "translated_hub")

# Each round downloads all that the last one lacked. Only a chain of files that name each other takes more than three.
_MOST_ROUNDS = 100

_OLDEST_ENGINE_DENO = [2, 5]

# What Deno itself reads. The engine lays the tree out for the same registries.
_REGISTRY_VARIABLES = ["JSR_NPM_URL", "JSR_URL", "NPM_CONFIG_REGISTRY"]

def _renewal(tag):
    folder, _, name = "/".join([part for part in [tag.lock.package, tag.lock.name] if part]).rpartition("/")
    command = ("cd %s && " % folder if folder else "") + "denofetch" + ("" if name == "deno.lock" else " --lock " + name)
    return "To renew the pins, run this and commit denofetch.lock:\n\n    %s\n" % command

def _host_package(ctx):
    cpu = {"aarch64": "arm64", "amd64": "x64", "arm64": "arm64", "x86_64": "x64"}.get(ctx.os.arch)
    if cpu and ctx.os.name.startswith("linux"):
        return "linux-%s-glibc" % cpu
    if cpu and ctx.os.name.startswith("mac"):
        return "darwin-" + cpu
    fail("No Deno is pinned for %s on %s. Give deno.translate_lock a `deno`." % (ctx.os.name, ctx.os.arch))

def _folders_above(ctx, label):
    """Gives the folder of a file, then those above it, up to the root of its repository."""
    folders = [ctx.path(label).dirname]
    for _ in [part for part in (label.package + "/" + label.name).split("/") if part][1:]:
        folders.append(folders[-1].dirname)
    return folders

def _deno_registry(ctx, lock):
    """Gives the registry of Deno's packages, as the engine will find it."""
    folders = _folders_above(ctx, lock)
    projects = [folder for folder in folders for name in ["deno.json", "deno.jsonc", "package.json"] if folder.get_child(name).exists]
    npmrc = (projects or folders)[0].get_child(".npmrc")
    ctx.watch(npmrc)
    settings = {}
    for line in ctx.read(npmrc).splitlines() if npmrc.exists else []:
        key, _, value = line.partition("=")
        settings[key.strip()] = value.strip().strip("\"'")
    url = settings.get("@deno:registry") or ctx.getenv("NPM_CONFIG_REGISTRY") or settings.get("registry")
    return (url or ctx.read(Label("//:dist/npm-registry.txt"))).strip().rstrip("/") + "/"

def _release(version):
    return [int(part) for part in version.split(".")[:2]]

def _engine_deno(ctx, tag, pins_file):
    """Gives the path of a Deno that can run the engine. The pins hold a second one where the project's is too old."""
    if tag.deno:
        return ctx.path(tag.deno)
    if not pins_file.exists:
        fail("%s does not exist. %s" % (pins_file, _renewal(tag)))
    package = _host_package(ctx)
    pins = json.decode(ctx.read(pins_file), default = None)
    if type(pins) != "dict":
        fail("%s is not valid JSON. Restore it from version control, or run `denofetch --reload`." % pins_file)
    pins = pins.get("locks", {}).get(ctx.path(tag.lock).basename, pins)
    for key, pin in pins.get("pins", {}).get("deno", {}).items():
        name, _, version = key.rpartition("@")
        if name == "@deno/" + package and _release(version) >= _OLDEST_ENGINE_DENO:
            url = pin.get("tarball") or "%s%s/-/%s-%s.tgz" % (_deno_registry(ctx, tag.lock), name, package, version)
            folder = "deno-" + version
            if not ctx.path(folder).exists:
                download_deno(ctx, tag, url, pin["integrity"], folder)
            return ctx.path(folder + "/package/deno")
    fail("%s pins no Deno to run denofetch on. Set denoVersion in denofetch's config, such as { \"denoVersion\": \"2.9.6\" }. %s" %
         (pins_file, _renewal(tag)))

def _run_engine(ctx, tag, deno, work):
    """Plans once, on the downloads so far. See plan.mjs for the result."""
    request = {
        "config": str(ctx.path(tag.config)) if tag.config else None,
        "env": {name: ctx.getenv(name) for name in _REGISTRY_VARIABLES if ctx.getenv(name)},
        "lock": str(ctx.path(tag.lock)),
        "work": str(work),
    }
    result = ctx.execute(
        [deno, "run", "--allow-all", "--no-config", "--no-lock", "--no-npm", "--no-remote", "--no-check"] +
        [ctx.path(Label(":plan.mjs")), json.encode(request)],
        environment = {"DENO_DIR": str(ctx.path("deno-dir")), "DENO_NO_PACKAGE_JSON": "1", "DENO_NO_UPDATE_CHECK": "1", "NO_COLOR": "1"},
    )
    if result.return_code != 0:
        fail("denofetch could not run on %s:\n%s" % (deno, result.stderr))
    return json.decode(ctx.read(work.get_child("result.json"), watch = "no"))

def _watch_inputs(ctx, tag, paths):
    for label in tag.data + [tag.lock, Label("//:package.json"), Label(":plan.mjs"), Label("//:dist/index.js")]:
        ctx.watch(label)

    # An extension may watch only files in the workspace.
    root = _folders_above(ctx, tag.lock)[-1]
    for path in paths:
        if path.startswith("%s/" % root):
            ctx.watch(path)

def translate_lock(ctx, tag):
    """Declares the repositories of one lock.

    Args:
      ctx: The extension's context.
      tag: A deno.translate_lock.
    """

    # Downloads read this too, but in a way that an extension does not record.
    ctx.getenv("DENOFETCH_MIRROR")
    pins_file = ctx.path(tag.pins) if tag.pins else ctx.path(tag.lock).dirname.get_child("denofetch.lock")
    ctx.watch(pins_file)
    deno = _engine_deno(ctx, tag, pins_file)
    work = ctx.path("lock-" + tag.name)
    for _ in range(_MOST_ROUNDS):
        ctx.report_progress("Planning %s" % tag.lock)
        result = _run_engine(ctx, tag, deno, work)
        if result["missing"]:
            download_files(ctx, tag, result["missing"])
            continue
        if result.get("error"):
            fail("%s\n%s" % (result["error"], _renewal(tag) if result["isStale"] else result["hint"]))
        if ctx.path(result["pinsFile"]).realpath != pins_file.realpath:
            fail("The pins of %s are in %s. Give that file as `pins`." % (tag.lock, result["pinsFile"]))
        _watch_inputs(ctx, tag, result["inputs"])
        declare_downloads(tag.name + "__", result["repositories"], tag.netrc, tag.auth_patterns)
        translated_hub(name = tag.name, apparent_name = tag.name, lock = tag.lock, plan = result["plan"], steps = result["steps"])
        return
    fail("Planning %s still lacked downloads after %d rounds." % (tag.lock, _MOST_ROUNDS))

def _default_repository_impl(ctx):
    actual = "@%s//:pinned_deno" % ctx.attr.hub if ctx.attr.hub else "@denofetch//deno/private:no_deno"
    ctx.file("BUILD.bazel", 'alias(name = "pinned_deno", actual = "%s", visibility = ["//visibility:public"])\n' % actual)

default_repository = repository_rule(
    implementation = _default_repository_impl,
    doc = "Names the Deno that rules use where no toolchain is registered: that of the first lock.",
    attrs = {"hub": attr.string()},
)
