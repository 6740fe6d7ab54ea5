"""The repositories that download. They unpack no dependency: a package may hold names that no label can."""

load("@bazel_tools//tools/build_defs/repo:utils.bzl", "read_netrc", "use_netrc")

_AUTH_ATTRS = {"auth_patterns": attr.string_dict(), "netrc": attr.string()}
_ENVIRON = ["DENOFETCH_MIRROR", "NETRC"]

def _through_mirror(ctx, url):
    mirror = ctx.os.environ.get("DENOFETCH_MIRROR", "").rstrip("/")
    return "%s/files/%s" % (mirror, url.split("://", 1)[1]) if mirror else url

def _netrc(ctx):
    if ctx.attr.netrc:
        return read_netrc(ctx, ctx.attr.netrc)
    path = ctx.os.environ.get("NETRC") or ctx.os.environ.get("HOME", "") + "/.netrc"
    return read_netrc(ctx, path) if ctx.path(path).exists else {}

def _request(ctx, netrc, url, integrity):
    url = _through_mirror(ctx, url)
    return {"auth": use_netrc(netrc, [url], ctx.attr.auth_patterns), "integrity": integrity, "url": url}

def _write_build_file(ctx, files):
    ctx.file("BUILD.bazel", 'filegroup(name = "files", srcs = %r, visibility = ["//visibility:public"])\n' % files)

def _deno_downloads_impl(ctx):
    netrc = _netrc(ctx)

    # `block` came with `getenv`, in Bazel 7.1.
    parallel = {"block": False} if hasattr(ctx, "getenv") else {}
    started = [
        ctx.download(output = name, **dict(_request(ctx, netrc, url, integrity), **parallel))
        for name, (url, integrity) in ctx.attr.files.items()
    ]
    for download in started if parallel else []:
        download.wait()
    _write_build_file(ctx, ctx.attr.files.keys())

deno_downloads = repository_rule(
    implementation = _deno_downloads_impl,
    environ = _ENVIRON,
    attrs = dict(_AUTH_ATTRS, files = attr.string_list_dict(doc = "From a file's name to its URL and integrity.")),
)

def _deno_release_impl(ctx):
    ctx.download_and_extract(type = "tgz", **_request(ctx, _netrc(ctx), ctx.attr.url, ctx.attr.integrity))
    executable = "package/deno.exe" if ctx.path("package/deno.exe").exists else "package/deno"

    # npm packages need not keep the executable bit.
    ctx.execute(["chmod", "+x", executable])
    _write_build_file(ctx, [executable])

deno_release = repository_rule(
    implementation = _deno_release_impl,
    environ = _ENVIRON,
    attrs = dict(_AUTH_ATTRS, integrity = attr.string(), url = attr.string()),
)
