"""The entry point for MODULE.bazel."""

load(":repositories.bzl", "deno_dependencies")

def _deno_deps_impl(module_ctx):
    options = {}
    for module in module_ctx.modules:
        for tag in module.tags.auth if module.is_root else []:
            options = {"auth_patterns": tag.auth_patterns, "netrc": tag.netrc}
    deno_dependencies(**options)

    # The result follows from this folder alone, so MODULE.bazel.lock need not hold it.
    # `reproducible` came with `watch`, in Bazel 7.1.
    return module_ctx.extension_metadata(reproducible = True) if hasattr(module_ctx, "watch") else None

deno_deps = module_extension(
    implementation = _deno_deps_impl,
    doc = "Declares @deno_deps.",
    tag_classes = {
        "auth": tag_class(
            doc = "Credentials for private hosts, with the meaning that they have in http_archive.",
            attrs = {"auth_patterns": attr.string_dict(), "netrc": attr.string()},
        ),
    },
)
