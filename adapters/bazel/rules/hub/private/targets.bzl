"""The targets of @deno_deps."""

load(":plan.bzl", "PLAN")
load(":private/toolchain.bzl", "no_deno", "registered_deno", "rules_deno_deno", "selected_deno")
load(":private/tree.bzl", "deno_tree", "text_file")
load(":site.bzl", "SITE")

# A module cannot name @platforms without a bazel_dep, but it can name these.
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

def _by_platform(values, default = None):
    branches = {"@bazel_tools//src/conditions:" + _CONDITIONS[name]: values[name] for name in _CONDITIONS if name in values}
    if default:
        branches["//conditions:default"] = default
    return select(branches, no_match_error = "The lock has native packages, and these platforms are known: " + ", ".join(_CONDITIONS))

def _files(key):
    return "@%s%s//:files" % (SITE["prefix"], key)

def _downloads(platform):
    return {
        _files(key): key
        for key, batch in PLAN["downloads"].items()
        if "platforms" not in batch or platform in batch["platforms"]
    }

def _tree_targets(name):
    native.filegroup(name = "project_lock", srcs = native.glob(["lock/*"], allow_empty = True))
    text_file(name = "npmrc", out = "default/.npmrc", text = PLAN["npmrc"])
    text_file(name = "default_config", out = "default/deno.json", text = json.encode({"workspace": []}))
    varies = PLAN["variesByPlatform"]
    inputs = {
        "downloads": _by_platform({platform: _downloads(platform) for platform in _CONDITIONS}) if varies else _downloads(None),
        "platform": _by_platform({platform: platform for platform in _CONDITIONS}) if varies else "any",
    }
    deno_tree(name = name, steps = "steps.txt", **inputs)
    if PLAN["hasVendor"]:
        deno_tree(name = "vendor", steps = "vendor-steps.txt", **inputs)
    else:
        native.filegroup(name = "vendor")

def _deno_targets():
    native.toolchain_type(name = "toolchain_type")
    no_deno(name = "no_deno")
    native.toolchain(name = "no_toolchain", toolchain = ":no_deno", toolchain_type = ":toolchain_type")
    registered_deno(name = "registered_deno")
    native.config_setting(name = "is_registered", flag_values = {":registered_deno": "yes"})

    otherwise = ":no_deno"
    if SITE["has_rules_deno"]:
        otherwise = ":rules_deno_deno"
        rules_deno_deno(name = "rules_deno_deno", tags = ["manual"])
    pinned = {platform: _files("deno_" + platform) for platform in PLAN["deno"]}
    native.alias(name = "unregistered_deno", actual = _by_platform(pinned, otherwise), tags = ["manual"])

    # Through `select`, so that only the Deno that is used is downloaded.
    selected_deno(
        name = "deno",
        deno = select({":is_registered": ":registered_deno", "//conditions:default": ":unregistered_deno"}),
        tags = ["manual"],
    )

def hub_targets(name):
    native.exports_files(native.glob(["private/*.sh"]))
    _tree_targets(name)
    _deno_targets()
