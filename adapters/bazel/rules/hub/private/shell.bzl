"""Passes values to the shell scripts, and runs them."""

def quote(text):
    return "'" + text.replace("'", "'\\''") + "'"

def assignments(values):
    """Gives shell code that sets a variable for each string, and an array for each list."""
    return "".join([
        "%s=%s\n" % (name, "(%s)" % " ".join([quote(item) for item in value]) if type(value) == "list" else quote(value))
        for name, value in values.items()
    ])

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
