import type { Importer } from "@denofetch/core";
import { depthsFrom, type Graph, type Loadable, newestFirst, packagesIn } from "../graph.ts";
import { type Arrangement, type Entries, prefixOf } from "./arrangement.ts";

/**
 * The `.bin` of each importer. As in Deno, the root's has the bins of all that is `installed`, and a member's those of its own
 * dependencies. Of two packages with one command, the one nearer to the project gets it, and then the later name.
 */
export function linkCommands(
  graph: Graph,
  importers: readonly Importer[],
  { topLevel, given }: Arrangement,
  folderOf: (pkg: Loadable) => string,
  installed: Loadable[],
): Entries {
  const depths = depthsFrom(topLevel, graph);
  // Deno links no bin of a local folder, so those take only the commands that are left.
  const rankOf = ({ id, node }: Loadable): number =>
    node.local === undefined ? (depths.get(id) ?? graph.size) : graph.size + 1;
  const inDenoOrder = (packages: Loadable[]): Loadable[] =>
    packages.filter(({ node }) => node.bin).sort((a, b) => rankOf(a) - rankOf(b) || newestFirst(a, b));

  const entries: Entries = new Map();
  for (const importer of importers) {
    const prefix = prefixOf(importer);
    if (prefix === undefined) continue;
    const { commandOrder, hoisted = {} } = given?.get(importer.path) ?? {};
    const direct = (modules: [string, string][]): Loadable[] =>
      inDenoOrder(packagesIn(modules, graph).map(([, pkg]) => pkg));
    const modules = Object.entries(importer.modules);
    const ordered = commandOrder?.flatMap((entry) => {
      const { id, unless } = typeof entry === "string" ? { id: entry, unless: [] } : entry;
      return unless.some((other) => graph.has(other)) ? [] : (graph.get(id) ?? []);
    });
    const packages = ordered ?? (prefix === "" ? inDenoOrder(installed) : direct(modules));
    // The root may have more than its package manager would install, such as local folders and the packages on the command line.
    if (prefix === "") packages.push(...direct(modules.filter(([name]) => !Object.hasOwn(hoisted, name))));
    for (const pkg of packages) {
      for (const [command, file] of Object.entries(pkg.node.bin ?? {})) {
        const path = `${prefix}.bin/${command}`;
        if (!entries.has(path)) entries.set(path, { pkg, target: `${folderOf(pkg)}/${file}` });
      }
    }
  }
  return entries;
}
