"""The repositories that download. They unpack no dependency: a package may hold names that no label can."""

load("@bazel_tools//tools/build_defs/repo:utils.bzl", "read_netrc", "use_netrc")

_AUTH_ATTRS = {"auth_patterns": attr.string_dict(), "netrc": attr.string()}
_ENVIRON = ["DENOFETCH_MIRROR", "NETRC"]

def _through_mirror(ctx, url):
    mirror = ctx.os.environ.get("DENOFETCH_MIRROR", "").rstrip("/")
    return "%s/files/%s" % (mirror, url.split("://", 1)[1]) if mirror else url

def _netrc(ctx, netrc):
    if netrc:
        return read_netrc(ctx, netrc)
    path = ctx.os.environ.get("NETRC") or ctx.os.environ.get("HOME", "") + "/.netrc"
    return read_netrc(ctx, path) if ctx.path(path).exists else {}

def _request(ctx, auth, netrc, url, integrity):
    url = _through_mirror(ctx, url)
    return {"auth": use_netrc(netrc, [url], auth.auth_patterns), "integrity": integrity, "url": url}

def download_files(ctx, auth, files):
    """Downloads with Bazel's downloader, so that its caches, rewriting and credentials apply.

    Args:
      ctx: The context of a repository rule or a module extension.
      auth: Has `netrc` and `auth_patterns`.
      files: From a path to its URL and integrity.
    """
    netrc = _netrc(ctx, auth.netrc)

    # `block` came with `getenv`, in Bazel 7.1.
    parallel = {"block": False} if hasattr(ctx, "getenv") else {}
    started = [
        ctx.download(output = path, **dict(_request(ctx, auth, netrc, url, integrity), **parallel))
        for path, (url, integrity) in files.items()
    ]
    for download in started if parallel else []:
        download.wait()

def download_deno(ctx, auth, url, integrity, folder):
    """Unpacks one of Deno's npm packages into `folder`, and gives the path of the executable."""
    ctx.download_and_extract(output = folder, type = "tgz", **_request(ctx, auth, _netrc(ctx, auth.netrc), url, integrity))
    executable = folder + "/package/deno"

    # npm packages need not keep the executable bit.
    ctx.execute(["chmod", "+x", ctx.path(executable)])
    return executable

def _finish(ctx, files):
    ctx.file("BUILD.bazel", 'filegroup(name = "files", srcs = %r, visibility = ["//visibility:public"])\n' % files)

    # This lets Bazel 8.3 and later keep the repository in their contents cache.
    return ctx.repo_metadata(reproducible = True) if hasattr(ctx, "repo_metadata") else None

def _deno_downloads_impl(ctx):
    download_files(ctx, ctx.attr, ctx.attr.files)
    return _finish(ctx, ctx.attr.files.keys())

_deno_downloads = repository_rule(
    implementation = _deno_downloads_impl,
    environ = _ENVIRON,
    attrs = dict(_AUTH_ATTRS, files = attr.string_list_dict(doc = "From a file's name to its URL and integrity.")),
)

def _deno_release_impl(ctx):
    return _finish(ctx, [download_deno(ctx, ctx.attr, ctx.attr.url, ctx.attr.integrity, "release")])

_deno_release = repository_rule(
    implementation = _deno_release_impl,
    environ = _ENVIRON,
    attrs = dict(_AUTH_ATTRS, integrity = attr.string(), url = attr.string()),
)

def _host_node_impl(ctx):
    node = ctx.which("node")
    if node:
        ctx.symlink(node, "node")
    ctx.file("BUILD.bazel", 'filegroup(name = "files", srcs = %r, visibility = ["//visibility:public"])\n' % (["node"] if node else []))

# Bazel 9 gives actions a fixed PATH, so the Node for lifecycle scripts is looked up here and passed as a file.
_host_node = repository_rule(implementation = _host_node_impl, environ = ["PATH"], local = True)

def declare_downloads(prefix, plan, netrc, auth_patterns):
    """Declares the repositories that a plan's targets take their files from. Bazel fetches only those that a build needs.

    Args:
      prefix: What their names start with.
      plan: Has `downloads` and `deno`.
      netrc: As in http_archive.
      auth_patterns: As in http_archive.
    """
    auth = {"auth_patterns": auth_patterns, "netrc": netrc}
    for key, batch in plan["downloads"].items():
        _deno_downloads(name = prefix + key, files = batch["files"], **auth)
    for platform, (url, integrity) in plan["deno"].items():
        _deno_release(name = prefix + "deno_" + platform, url = url, integrity = integrity, **auth)
    _host_node(name = prefix + "host_node")
