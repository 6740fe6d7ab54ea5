"""Fails the build when the lock has changed since a generated folder was written."""

load(":shell.bzl", "OWN_FOLDER", "quote", "run_script", "script_attr")

LOCK_ATTRS = {
    "lock": attr.label(
        allow_files = True,
        default = ":project_lock",
        doc = "For a generated folder: the deno.lock. By default the one that the folder was made from, if it is above the folder.",
    ),
    "_check_lock": script_attr("check-lock.sh"),
}

def _parts(path):
    return [part for part in path.split("/") if part]

def _word(text):
    return text if all([char.isalnum() or char in "./-_" for char in text.elems()]) else quote(text)

def _renewal(lock, folder):
    """Gives the command that renews the folder, to be run in the workspace's root."""
    out = _parts(folder["package"])
    if lock.short_path.startswith("../"):
        project = out[:len(out) - folder["lockPath"].count("../")]
    else:
        project = _parts(lock.short_path)[:-1]
    shared = len([n for n in range(min(len(out), len(project))) if out[:n + 1] == project[:n + 1]])
    relative = [".."] * (len(project) - shared) + out[shared:]
    return "".join([
        "cd %s && " % _word("/".join(project)) if project else "",
        "denofetch --adapter bazel --out " + _word("/".join(relative) or "."),
        "" if lock.basename == "deno.lock" else " --lock " + _word(lock.basename),
    ] + [" " + _word(flag) for flag in folder["flags"]])

def check_lock(ctx, folder):
    """Compares the rule's lock with the plan's.

    Args:
      ctx: The context of a rule with LOCK_ATTRS.
      folder: What the generated folder knows of its lock. It is None for a translated lock, which is never stale.

    Returns:
      The files to depend on. They are empty, so that a change in the lock's layout rebuilds nothing.
    """
    if len(ctx.files.lock) > 1:
        fail("`lock` must be one file.")
    if not ctx.files.lock or not folder:
        return []
    lock = ctx.files.lock[0]
    stamp = ctx.actions.declare_file(ctx.label.name + OWN_FOLDER + "lock-checked")
    run_script(
        ctx,
        ctx.file._check_lock,
        arguments = [lock.path, folder["digest"], folder["package"], _renewal(lock, folder), stamp.path],
        inputs = [lock],
        outputs = [stamp],
        mnemonic = "DenoCheckLock",
        progress_message = "Comparing %s with //%s" % (lock.basename, folder["package"]),
    )
    return [stamp]
