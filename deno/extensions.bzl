"""The module extension, which makes a repository of targets from a deno.lock and its pins."""

load("//deno/private:translate_lock.bzl", "default_repository", "translate_lock")

def _deno_impl(module_ctx):
    owners = {}
    for module in module_ctx.modules:
        for tag in module.tags.translate_lock:
            if tag.name in owners:
                fail("deno.translate_lock is given the name \"%s\" twice, by %s and by %s. Choose another `name` for one." %
                     (tag.name, owners[tag.name], module.name or "the root module"))
            owners[tag.name] = module.name or "the root module"
            translate_lock(module_ctx, tag)

    # The root module comes first.
    default_repository(name = "denofetch_default", hub = owners.keys()[0] if owners else "")

    # The result follows from the two locks, so MODULE.bazel.lock need not hold it.
    return module_ctx.extension_metadata(reproducible = True)

_translate_lock = tag_class(
    doc = "Declares a repository with `//:all`, and with `//imports:<key>` for each of the project's imports.",
    attrs = {
        "auth_patterns": attr.string_dict(doc = "From a host to the form of its Authorization header, as in http_archive."),
        "config": attr.label(doc = "denofetch's config. By default it is found upward from the lock."),
        "data": attr.label_list(doc = "Files that the config or a plugin reads. When one changes, the lock is translated again."),
        "deno": attr.label(doc = "A Deno 2.5 or later to run the engine on, in place of the pinned one. It must be a source file."),
        "lock": attr.label(mandatory = True, doc = "The deno.lock."),
        "name": attr.string(default = "deno_deps", doc = "The repository's name."),
        "netrc": attr.string(doc = "The path of a .netrc file, as in http_archive."),
        "pins": attr.label(doc = "The lock's pins. By default the denofetch.lock beside it."),
    },
)

deno = module_extension(
    implementation = _deno_impl,
    doc = "Translates Deno's locks.",
    tag_classes = {"translate_lock": _translate_lock},
)
