"""Sources, and how they add up."""

load(":packages.bzl", "DenoImportInfo", "merge_packages")

SOURCE_ATTRS = {
    "data": attr.label_list(allow_files = True, doc = "Files that are read at run time."),
    "deps": attr.label_list(allow_files = True, doc = "The packages, libraries, filegroups and files that the sources import."),
    "srcs": attr.label_list(allow_files = True, doc = "The target's own sources."),
}

def source_targets(ctx):
    return [target for target in ctx.attr.srcs + ctx.attr.deps + ctx.attr.data if DenoImportInfo not in target]

def collect_sources(ctx, files = []):
    """Gathers the sources of a rule with SOURCE_ATTRS.

    Args:
      ctx: The rule's context.
      files: Further files.

    Returns:
      The files and all that they need, as runfiles. Packages are not among them.
    """
    targets = source_targets(ctx)
    runfiles = ctx.runfiles(files, transitive_files = depset(transitive = [target.files for target in targets]))
    for target in targets:
        runfiles = runfiles.merge(target[DefaultInfo].default_runfiles)
    return runfiles

def instrumented_files(ctx):
    return coverage_common.instrumented_files_info(ctx, source_attributes = ["srcs", "main"], dependency_attributes = ["deps", "data"])

def _deno_library_impl(ctx):
    packages = merge_packages(ctx.attr.srcs + ctx.attr.deps + ctx.attr.data)
    default = DefaultInfo(files = depset(ctx.files.srcs), runfiles = collect_sources(ctx))
    return [default, instrumented_files(ctx)] + ([packages] if packages else [])

deno_library = rule(
    implementation = _deno_library_impl,
    doc = "Sources for other targets to import, with the packages that they need.",
    attrs = SOURCE_ATTRS,
)
