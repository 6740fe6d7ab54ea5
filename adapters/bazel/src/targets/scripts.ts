import type { Plan } from "@denofetch/core";
import type { PackageGraph } from "./graph.ts";
import type { Output } from "./outputs.ts";

const EVENTS = ["preinstall", "install", "postinstall"];

/**
 * What must run to build the folder `output`: the scripts of its own packages, after those of their dependencies.
 * Each command is three strings, as deno/private/scripts.sh reads them: a folder, a name, and the events.
 */
export function scriptCommands(output: Output, all: readonly Output[], plan: Plan, graph: PackageGraph): string[] {
  const seen = new Set<string>();
  const inOrder = (id: string): string[] => {
    if (seen.has(id)) return [];
    seen.add(id);
    return [...graph.dependenciesOf(id).flatMap(inOrder), id];
  };
  const extracts = all.flatMap(({ steps }) => steps).filter(({ kind }) => kind === "extract");
  return output.owners.flatMap(inOrder).flatMap((id) => {
    const node = plan.packages.find((pkg) => pkg.id === id)?.node;
    if (!node?.runScripts) return [];
    const events = EVENTS.filter((event) => node.scripts?.[event]).join(" ");
    // A hoisted tree may have several copies of a package.
    return extracts.filter((step) => step.package === id).flatMap(({ path }) => [path, node.name, events]);
  });
}
