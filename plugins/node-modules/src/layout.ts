import { posix } from "node:path";
import type { Layout, NodePackage, Package, Platform } from "@denofetch/core";
import { parsePackageSpecifier, sortedUnique } from "@denofetch/core/toolkit";
import validRange from "semver/ranges/valid.js";

type Placed = Readonly<Package> & { node: NodePackage & { path: string } };

const tree = "node-modules";

/** Turns `node.path`, `node.modules` and the importers into steps. */
export function layOutTree(layout: Layout): void {
  if (!layout.trees.includes(tree)) return;
  for (const pkg of layout.packages.values()) {
    if (!isPlaced(pkg)) continue;
    const { id, node } = pkg;
    if (node.local !== undefined) {
      layout.link(node.local, node.path, { tree, package: id, local: true });
      continue;
    }
    const executables = node.bin && sortedUnique(Object.values(node.bin));
    layout.extract(pkg.artifacts[0]!.url, node.path, { tree, package: id, ...(executables && { executables }) });
    linkModules(layout, homeOf(pkg), node.modules, pkg);
  }
  for (const { path, modules, nodeModules } of layout.importers) {
    if (path === "." || nodeModules) linkModules(layout, nodeModules ?? ".", modules);
  }
  writeTags(layout);
}

function isPlaced(pkg: Readonly<Package> | undefined): pkg is Placed {
  return pkg?.node?.path !== undefined;
}

/** The node_modules folder that holds a package and the links to its dependencies. */
function homeOf({ node }: Placed): string {
  return node.path.slice(0, -node.name.length - 1);
}

/** Fills the node_modules folder `folder` with links to packages and to their commands. */
function linkModules(layout: Layout, folder: string, modules: Record<string, string>, owner?: Placed): void {
  const link = (path: string, target: string, { platforms: wanted }: Placed): void => {
    const platforms = commonPlatforms(owner?.platforms, wanted);
    if (platforms?.length === 0) return;
    // Anchored, or `relative` would consult the working directory.
    const relativeTarget = posix.relative(posix.dirname(`/${path}`), `/${target}`);
    layout.link(relativeTarget, posix.normalize(path), {
      tree,
      ...(owner && { package: owner.id }),
      ...(platforms && { platforms }),
    });
  };

  const commands = new Map<string, { pkg: Placed; rank: number }>();
  for (const [name, id] of Object.entries(modules)) {
    const pkg = layout.packages.get(id);
    if (!isPlaced(pkg) || (pkg === owner && name === owner.node.name)) continue;
    // A package that needs another version of itself has taken that name in its home.
    link(
      name === owner?.node.name ? `${owner.node.path}/node_modules/${name}` : `${folder}/${name}`,
      pkg.node.path,
      pkg,
    );
    for (const command of Object.keys(pkg.node.bin ?? {})) {
      const rank =
        (pkg.platforms ? 0 : 4) + (posix.basename(name) === command ? 2 : 0) + (name === pkg.node.name ? 1 : 0);
      if (rank > (commands.get(command)?.rank ?? -1)) commands.set(command, { pkg, rank });
    }
  }
  for (const [command, { pkg }] of commands)
    link(`${folder}/.bin/${command}`, `${pkg.node.path}/${pkg.node.bin![command]}`, pkg);
}

function commonPlatforms(a: Platform[] | undefined, b: Platform[] | undefined): Platform[] | undefined {
  return a && b ? a.filter((platform) => b.includes(platform)) : (a ?? b);
}

/** Deno finds `npm:a@latest` by the tags that it lists in this file. */
function writeTags(layout: Layout): void {
  const tags = new Map<Placed, string[]>();
  for (const [specifier, id] of Object.entries(layout.lock.specifiers)) {
    const { range = "*" } = parsePackageSpecifier(specifier) ?? {};
    const pkg = layout.packages.get(id);
    if (isPlaced(pkg) && /^[a-z][\w.-]*$/i.test(range) && validRange(range) === null)
      tags.set(pkg, [...(tags.get(pkg) ?? []), range]);
  }
  for (const [pkg, names] of tags) {
    layout.write(sortedUnique(names).join(","), `${posix.dirname(homeOf(pkg))}/.initialized`, {
      tree,
      package: pkg.id,
    });
  }
}
