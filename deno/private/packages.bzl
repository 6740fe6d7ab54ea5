"""The packages that a target depends on.

The engine sorts a lock's packages into groups, by the imports that need them. So each import is a whole number of
groups, and a target's packages are the union of its imports' groups.
"""

DenoPackagesInfo = provider(
    doc = "Some of the packages of one lock.",
    fields = {
        "groups": "From a name to a struct that new_group made.",
        "lock": "A struct that describes the whole lock. See deno_lock in tree.bzl.",
    },
)

DenoImportInfo = provider(doc = "Marks a target whose files are packages, not sources.", fields = [])

def new_group(lock = {}, cache = [], modules = {}, unbuilt = {}, links = {}, link_files = {}, pending = []):
    """Describes a group. The keys of the dictionaries are paths from the project's root.

    Args:
      lock: Its part of deno.lock.
      cache: Its files for DENO_DIR.
      modules: Its folders and files in node_modules.
      unbuilt: Its packages in node_modules whose scripts are still to run.
      links: The targets of its links in node_modules.
      link_files: Those of the links that Bazel can hold as files.
      pending: Scripts that each dependent must run itself, since the lock's repository has no Deno.

    Returns:
      A struct with these fields.
    """
    return struct(lock = lock, cache = cache, modules = modules, unbuilt = unbuilt, links = links, link_files = link_files, pending = pending)

def merge_packages(targets):
    """Unites the packages of `targets`.

    Args:
      targets: A list of targets, of any kind.

    Returns:
      A DenoPackagesInfo, or None if no target has packages.
    """
    infos = [target[DenoPackagesInfo] for target in targets if DenoPackagesInfo in target]
    if not infos:
        return None
    groups = {}
    for info in infos:
        if info.lock.repository != infos[0].lock.repository:
            fail("Deno takes one lock, but this target depends on packages of both @%s and @%s." %
                 (infos[0].lock.repository, info.lock.repository))
        groups.update(info.groups)
    return DenoPackagesInfo(groups = groups, lock = infos[0].lock)

def gather(groups, field):
    """Unites one of the groups' dictionaries. It is sorted, so that it does not change when packages change groups."""
    return dict(sorted([item for group in groups for item in getattr(group, field).items()]))

def _path_of(file):
    return file.path

def cache_files(groups):
    return sorted([file for group in groups for file in group.cache], key = _path_of)

def partial_lock(packages, with_npm):
    """Gives a deno.lock with these packages alone, so that a change to any other leaves the target as it is.

    Args:
      packages: A DenoPackagesInfo whose lock can be divided.
      with_npm: False where node_modules alone has the npm packages. Deno would look for those of the lock in its cache.

    Returns:
      The lock as a dictionary.
    """
    lock = dict(packages.lock.header)
    for section in ["specifiers", "jsr", "npm"]:
        lock[section] = {key: value for group in packages.groups.values() for key, value in group.lock.get(section, {}).items()}
    if with_npm:
        return lock
    return dict(
        lock,
        jsr = {key: dict(entry, dependencies = _without_npm(entry.get("dependencies", []))) for key, entry in lock["jsr"].items()},
        npm = {},
        specifiers = {key: lock["specifiers"][key] for key in _without_npm(lock["specifiers"])},
    )

def _without_npm(specifiers):
    return [specifier for specifier in specifiers if not specifier.startswith("npm:")]
