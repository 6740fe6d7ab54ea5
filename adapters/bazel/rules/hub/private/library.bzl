"""Sources, and how they add up."""

SOURCE_ATTRS = {
    "data": attr.label_list(allow_files = True, doc = "Files that are read at run time."),
    "deps": attr.label_list(allow_files = True, doc = "Libraries, filegroups and files that the sources import."),
    "srcs": attr.label_list(allow_files = True, doc = "The target's own sources."),
}

def collect_sources(ctx, files = []):
    """Gives the files of a rule with SOURCE_ATTRS, and all that they need, as runfiles."""
    targets = ctx.attr.srcs + ctx.attr.deps + ctx.attr.data
    runfiles = ctx.runfiles(files, transitive_files = depset(transitive = [target.files for target in targets]))
    for target in targets:
        runfiles = runfiles.merge(target[DefaultInfo].default_runfiles)
    return runfiles

def _deno_library_impl(ctx):
    return [DefaultInfo(files = depset(ctx.files.srcs), runfiles = collect_sources(ctx))]

deno_library = rule(
    implementation = _deno_library_impl,
    doc = "Sources for other targets to import.",
    attrs = SOURCE_ATTRS,
)
