"""Passes values to the shell scripts, and runs them."""

# With automatic execution groups, Bazel wants to know which toolchain each action's tools are from. Ours come from
# attributes, and Bazel 4 has no way to say so, so the rules opt out.
ACTION_ATTRS = {"_use_auto_exec_groups": attr.bool(default = False)}

def quote(text):
    return "'" + text.replace("'", "'\\''") + "'"

def assignments(values):
    """Gives shell code that sets a variable for each string, and an array for each list."""
    return "".join([
        "%s=%s\n" % (name, "(%s)" % " ".join([quote(item) for item in value]) if type(value) == "list" else quote(value))
        for name, value in values.items()
    ])

def script_attr(name):
    return attr.label(allow_single_file = True, default = ":" + name)

def run_script(ctx, script, arguments, inputs, transitive_inputs = [], **kwargs):
    """Runs a script with Bazel's bash and no network. It is sourced, so it needs no executable bit."""
    ctx.actions.run_shell(
        command = 'source "$@"',
        arguments = [script.path] + arguments,
        inputs = depset([script] + inputs, transitive = transitive_inputs),
        execution_requirements = {"block-network": ""},
        use_default_shell_env = True,
        **kwargs
    )

# Ends the name of each folder in which the rules keep files of their own, which are no part of a user's project.
OWN_FOLDER = ".deno-files/"

def write_file(ctx, name, text):
    """Writes one of the rule's own files."""
    file = ctx.actions.declare_file(ctx.label.name + OWN_FOLDER + name)
    ctx.actions.write(file, text)
    return file
