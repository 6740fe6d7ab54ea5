"""An empty repository in place of the buildozer that Bazel's built-in module would download."""

def _empty_impl(ctx):
    ctx.file("BUILD")

_empty = repository_rule(implementation = _empty_impl)

def _buildozer_binary_impl(ctx):
    _empty(name = "buildozer_binary")
    return ctx.extension_metadata(reproducible = True)

buildozer_binary = module_extension(implementation = _buildozer_binary_impl)
