"""The targets of a lock's repository, such as @deno_deps."""

load(":platforms.bzl", "PLATFORMS", "by_platform", "is_on", "target_platform")
load(":rules_deno.bzl", "has_rules_deno", "rules_deno_deno")
load(":scripts.bzl", "deno_scripts")
load(":support_targets.bzl", "choose_deno", "support_targets")
load(":toolchain.bzl", "pinned_deno", "selected_deno")
load(":tree.bzl", "deno_group", "deno_import", "deno_lock", "deno_tree")

_MANUAL = ["manual"]

def _files(hub, key):
    return "@%s%s//:files" % (hub["prefix"], key)

def _layout_inputs(plan, hub, batches):
    """Gives the attributes of a rule that lays `batches` out. Only the target platform's are downloaded."""
    downloads = {
        platform: {_files(hub, key): key for key in batches if is_on(platform, plan["downloads"][key].get("platforms"))}
        for platform in PLATFORMS + ["any"]
    }
    varies = plan["variesByPlatform"]
    return {
        "downloads": by_platform(downloads) if varies else downloads["any"],
        "limits": ["--max-bytes", str(plan["limits"]["unpackedBytes"]), "--max-entries", str(plan["limits"]["unpackedEntries"])],
        "platform": target_platform() if varies else "any",
    }

def _steps(patterns):
    return native.glob(["steps/" + pattern for pattern in patterns], allow_empty = True)

def _folder(plan, hub):
    """Gives what check_lock needs to know of a generated folder."""
    if hub["folder"] == None:
        return None
    return {"digest": plan["lock"]["digest"], "flags": plan["flags"], "lockPath": plan["lock"]["path"], "package": hub["folder"]}

def _package_targets(plan, hub):
    folder = _folder(plan, hub)
    everything = _layout_inputs(plan, hub, plan["downloads"].keys())
    deno_tree(name = "deno_dir", folder = json.encode(folder), steps = _steps(["*/cache", "*/extras", "*/whole"]), **everything)
    if plan["hasVendor"]:
        deno_tree(name = "vendor", folder = json.encode(folder), steps = _steps(["vendor"]), **everything)
    else:
        native.filegroup(name = "vendor")

    facts = {
        "env": plan["env"],
        "folder": folder,
        "group_count": len(plan["groups"]),
        "has_scripts": plan["hasScripts"],
        "header": plan["lock"].get("header"),
        "imports": {specifier: "@%s//imports:%s" % (hub["name"], key) for specifier, key in plan["npmImports"].items()},
        "is_commonjs": plan["isCommonJs"],
        "node_modules": plan["nodeModules"],
        "root": hub["root"],
    }
    deno_lock(
        name = "lock_facts",
        facts = json.encode(facts),
        file = ":project_lock",
        npmrc = plan["npmrc"],
        platform = target_platform("any"),
        vendor = ":vendor" if plan["hasVendor"] else None,
    )
    for name, group in plan["groups"].items():
        deno_group(
            name = "group_" + name,
            lock = ":lock_facts",
            plan = json.encode(group),
            steps = _steps([name + "/*"]),
            tags = _MANUAL,
            **_layout_inputs(plan, hub, group["downloads"])
        )

    native.label_flag(name = "node", build_setting_default = _files(hub, "host_node"))
    for name, job in plan["scripts"].items():
        groups = [":group_" + group for group in job["groups"]]
        deno_scripts(
            name = "scripts_" + name,
            commands = job["commands"],
            deno = ":optional_deno",
            exec_groups = groups,
            groups = groups,
            node = ":node",
            path = job["path"],
            tags = _MANUAL,
        )
    deno_import(name = "all", groups = _labels(plan, plan["groups"].keys()))

def _labels(plan, groups):
    scripts = ["//:scripts_" + name for name, job in plan["scripts"].items() if job["owner"] in groups]
    return ["//:lock_facts"] + ["//:group_" + name for name in groups] + scripts

def _unregistered_deno(plan, hub):
    otherwise = hub["rules"] + "no_deno"
    if has_rules_deno():
        otherwise = ":rules_deno_deno"
        rules_deno_deno(name = "rules_deno_deno", tags = _MANUAL)
    for platform in plan["deno"]:
        pinned_deno(name = "deno_" + platform, executable = _files(hub, "deno_" + platform), version = plan["denoVersion"], tags = _MANUAL)
    native.alias(name = "pinned_deno", actual = by_platform({platform: ":deno_" + platform for platform in plan["deno"]}, otherwise), tags = _MANUAL)

def hub_targets(name, plan, hub):
    """Declares the targets of the repository's root.

    Args:
      name: The name of the Deno that the lock's targets use.
      plan: What the engine wrote.
      hub: What the repository knows of itself. See hub.bzl.
    """
    native.filegroup(name = "project_lock", srcs = native.glob(["lock/*"], allow_empty = True))
    _package_targets(plan, hub)
    _unregistered_deno(plan, hub)
    native.alias(name = "optional_deno", actual = choose_deno(hub["rules"], ":pinned_deno"), tags = _MANUAL)
    if hub["folder"] == None:
        selected_deno(name = name, deno = ":optional_deno", tags = _MANUAL)
        return

    # A generated folder's repository holds the rules too.
    support_targets(name, native.glob(["layout/*"]), native.glob(["lifecycle/*"], allow_empty = True), ":pinned_deno")
    native.alias(name = "default_packages", actual = ":all")
    native.toolchain_type(name = "toolchain_type")
    native.toolchain(name = "no_toolchain", toolchain = ":no_deno", toolchain_type = ":toolchain_type")

# buildifier: disable=unnamed-macro
def import_targets(plan):
    for key, groups in plan["imports"].items():
        deno_import(name = key, groups = _labels(plan, groups))
