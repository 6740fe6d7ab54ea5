"""The targets that the rules' attributes default to."""

load(":toolchain.bzl", "no_deno", "registered_deno", "selected_deno")
load(":tree.bzl", "text_file")

def _script_impl(ctx):
    script = ctx.actions.declare_file(ctx.label.name)
    ctx.actions.expand_template(template = ctx.file.src, output = script, substitutions = {}, is_executable = True)
    return [DefaultInfo(executable = script)]

# Bazel 9 has sh_binary only through another module.
_script = rule(implementation = _script_impl, executable = True, attrs = {"src": attr.label(allow_single_file = True)})

def support_targets(name, layout, lifecycle, unregistered_deno):
    """Declares them in the package that holds the rules.

    Args:
      name: The name of the Deno that rules use by default.
      layout: The files of the script that lays a tree out.
      lifecycle: The files of the program that runs lifecycle scripts.
      unregistered_deno: The Deno to use where no toolchain is registered.
    """
    native.exports_files(native.glob(["*.sh"]))
    native.filegroup(name = "layout", srcs = layout)
    native.filegroup(name = "lifecycle", srcs = lifecycle)
    _script(name = "merge_coverage", src = "merge-coverage.sh")
    text_file(name = "default_config", out = "default/deno.json", text = json.encode({"workspace": []}))
    text_file(name = "empty_config", out = "empty/deno.json", text = "{}")

    no_deno(name = "no_deno")
    registered_deno(name = "registered_deno")
    native.config_setting(name = "is_registered", flag_values = {":registered_deno": "yes"})
    selected_deno(name = name, deno = choose_deno(":", unregistered_deno), tags = ["manual"])

def choose_deno(rules, unregistered_deno):
    """Gives a `select`, so that only the Deno that is used is downloaded. `rules` starts the labels of the rules' package."""
    return select({rules + "is_registered": rules + "registered_deno", "//conditions:default": unregistered_deno})
