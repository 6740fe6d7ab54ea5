"""Lays the downloads out as one of Deno's trees."""

load(":plan.bzl", "PLAN")
load(":private/lock.bzl", "LOCK_ATTRS", "check_lock")
load(":private/shell.bzl", "run_script")

def _deno_tree_impl(ctx):
    tree = ctx.actions.declare_directory(ctx.label.name)
    limits = PLAN["limits"]
    arguments = [tree.path, ctx.file.steps.path, ctx.attr.platform, str(limits["unpackedBytes"]), str(limits["unpackedEntries"])]
    for batch, key in ctx.attr.downloads.items():
        arguments += [key, batch.files.to_list()[0].dirname]
    run_script(
        ctx,
        ctx.file._layout,
        arguments = arguments,
        inputs = [ctx.file.steps, ctx.file._unpack] + check_lock(ctx),
        transitive_inputs = [batch.files for batch in ctx.attr.downloads],
        outputs = [tree],
        mnemonic = "DenoLayout",
        progress_message = "Laying out %s" % ctx.label,
    )
    return [DefaultInfo(files = depset([tree]), runfiles = ctx.runfiles([tree]))]

deno_tree = rule(
    implementation = _deno_tree_impl,
    attrs = dict(
        LOCK_ATTRS,
        downloads = attr.label_keyed_string_dict(doc = "From a batch of downloads to its name in steps.txt."),
        platform = attr.string(),
        steps = attr.label(allow_single_file = True),
        _layout = attr.label(allow_single_file = True, default = Label("//:private/layout.sh")),
        _unpack = attr.label(allow_single_file = True, default = Label("//:private/unpack.sh")),
    ),
)

def _text_file_impl(ctx):
    ctx.actions.write(ctx.outputs.out, ctx.attr.text)

text_file = rule(implementation = _text_file_impl, attrs = {"out": attr.output(), "text": attr.string()})
