"""Where Deno comes from. A toolchain has the shape of rules_deno's, so either kind serves."""

load(":site.bzl", "SITE")

_TYPE = SITE["toolchain_type"]

def has_deno(target):
    return platform_common.ToolchainInfo not in target or bool(target[platform_common.ToolchainInfo].denoinfo)

def find_deno(target):
    """Gives the Deno of a toolchain, an executable or a file.

    Args:
      target: The value of a `deno` attribute.

    Returns:
      Its `file` (None for one outside the build), its `path` and `tools` for an action, its `runfiles`, and its
      `version` if it is a pinned one.
    """
    if not has_deno(target):
        fail("No Deno was found. Set denoVersion in denofetch's config and run denofetch again, " +
             "register a deno_toolchain, or give the rule a `deno` attribute.")
    default = target[DefaultInfo]
    if platform_common.ToolchainInfo in target:
        toolchain = target[platform_common.ToolchainInfo]
        if hasattr(toolchain, "denofetch"):
            return toolchain.denofetch
        files = toolchain.denoinfo.tool_files
        return _deno(files[0], files) if files else _system_deno(toolchain.denoinfo.target_tool_path)
    if default.files_to_run and default.files_to_run.executable:
        return _deno(default.files_to_run.executable, [default.files_to_run], default.default_runfiles)
    files = default.files.to_list()
    if len(files) != 1:
        fail("%s must be one executable, or a Deno toolchain." % target.label)
    return _deno(files[0], files, default.default_runfiles)

def _deno(file, tools, runfiles = None, version = ""):
    return struct(file = file, path = file.path, runfiles = runfiles, tools = tools, version = version)

def _system_deno(path):
    return struct(file = None, path = path, runfiles = None, tools = [], version = "")

def deno_runfiles(ctx, deno):
    own = ctx.runfiles([deno.file] if deno.file else [])
    return own.merge(deno.runfiles) if deno.runfiles else own

def _provide(ctx, deno):
    files = [deno.file] if deno.file else []
    return [
        DefaultInfo(files = depset(files), runfiles = deno_runfiles(ctx, deno)),
        platform_common.ToolchainInfo(denofetch = deno, denoinfo = struct(target_tool_path = deno.path, tool_files = files)),
        platform_common.TemplateVariableInfo({"DENO_PATH": deno.path}),
    ]

def _deno_toolchain_impl(ctx):
    if bool(ctx.attr.target_tool) == bool(ctx.attr.target_tool_path):
        fail("Give either target_tool or target_tool_path.")
    return _provide(ctx, find_deno(ctx.attr.target_tool) if ctx.attr.target_tool else _system_deno(ctx.attr.target_tool_path))

deno_toolchain = rule(
    implementation = _deno_toolchain_impl,
    doc = "A Deno to register as a toolchain, or to give as a rule's `deno`.",
    attrs = {
        "target_tool": attr.label(allow_files = True, doc = "The executable."),
        "target_tool_path": attr.string(doc = "The absolute path of a Deno outside the build."),
    },
)

def _no_deno_impl(_ctx):
    return [platform_common.ToolchainInfo(denoinfo = None)]

no_deno = rule(implementation = _no_deno_impl)

def _registered_deno_impl(ctx):
    toolchain = ctx.toolchains[_TYPE]
    if not toolchain or not toolchain.denoinfo:
        return [config_common.FeatureFlagInfo(value = "no")]
    return [config_common.FeatureFlagInfo(value = "yes"), toolchain]

registered_deno = rule(
    implementation = _registered_deno_impl,
    toolchains = [config_common.toolchain_type(_TYPE, mandatory = False) if hasattr(config_common, "toolchain_type") else _TYPE],
)

def _pinned_deno_impl(ctx):
    return _provide(ctx, _deno(ctx.file.executable, [ctx.file.executable], version = ctx.attr.version))

pinned_deno = rule(
    implementation = _pinned_deno_impl,
    attrs = {"executable": attr.label(allow_single_file = True), "version": attr.string()},
)

def _selected_deno_impl(ctx):
    return _provide(ctx, find_deno(ctx.attr.deno))

selected_deno = rule(implementation = _selected_deno_impl, attrs = {"deno": attr.label(allow_files = True)})
