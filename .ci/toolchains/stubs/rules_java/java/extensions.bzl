"""Empty repositories in place of the Java tools that Bazel's built-in module names."""

def _empty_impl(ctx):
    ctx.file("BUILD")

_empty = repository_rule(implementation = _empty_impl)

def _toolchains_impl(ctx):
    _empty(name = "local_jdk")
    for suffix in ["", "_darwin_arm64", "_darwin_x86_64", "_linux", "_windows"]:
        _empty(name = "remote_java_tools" + suffix)
    return ctx.extension_metadata(reproducible = True)

toolchains = module_extension(implementation = _toolchains_impl)
