"""The platforms, by the names that npm and the plan give them."""

# A generated folder cannot name @platforms without a bazel_dep, but it can name these conditions.
_CONDITIONS = {
    "darwin-arm64": "darwin_arm64",
    "darwin-x64": "darwin_x86_64",
    "linux-arm64": "linux_aarch64",
    "linux-ppc64": "linux_ppc64le",
    "linux-riscv64": "linux_riscv64",
    "linux-s390x": "linux_s390x",
    "linux-x64": "linux_x86_64",
    "win32-x64": "windows",
}

PLATFORMS = _CONDITIONS.keys()

def by_platform(values, default = None):
    """Gives a `select` on the target platform, from a dictionary whose keys are among PLATFORMS."""
    branches = {"@bazel_tools//src/conditions:" + _CONDITIONS[name]: values[name] for name in PLATFORMS if name in values}
    if default != None:
        branches["//conditions:default"] = default
    return select(branches, no_match_error = "The lock has native packages, and these platforms are known: " + ", ".join(PLATFORMS))

def target_platform(default = None):
    return by_platform({name: name for name in PLATFORMS}, default)

def is_on(platform, platforms):
    """Whether something that the plan wants on `platforms` is wanted on `platform`. An empty list means everywhere."""
    return not platforms or platform in platforms
