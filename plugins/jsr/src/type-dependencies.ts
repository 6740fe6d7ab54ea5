import type { Lock, PinTable, PlanBuilder, PluginContext } from "@denofetch/core";
import { parsePackageSpecifier, sortedUnique } from "@denofetch/core/toolkit";
import * as z from "zod";
import type { PackageGraph } from "./graph.ts";
import { lockedFor } from "./locked.ts";

/** What may be asked of a locked package's graph: the files behind one export, or those that its own types lead to. */
type Start = { id: string; exportKey: string | undefined };

/**
 * Plans what a locked package imports in files that only the type checker loads. `deno run` never opens such a file,
 * so it locks none of its imports, even those that are written as imports of code.
 */
export class TypeDependencies {
  readonly #context: PluginContext;
  /** From a package to the specifiers. A pin stays until the lock has them, since a later run may lack the sources. */
  readonly #pins: PinTable<string[]>;
  readonly #graphs = new Map<string, PackageGraph>();
  readonly #seen = new Set<string>();
  readonly #pending: Start[] = [];

  constructor(context: PluginContext) {
    this.#context = context;
    this.#pins = context.pins("jsr-types", z.array(z.string()));
  }

  addLocked(id: string, graph: PackageGraph): void {
    this.#graphs.set(id, graph);
  }

  /** Notes that something imports the export that `specifier` names from the package `id`. */
  noteImport(specifier: string, id: string): void {
    const subpath = parsePackageSpecifier(specifier)?.subpath?.replace(/\/$/, "");
    const exportKey = subpath ? `./${subpath}` : ".";
    if (!this.#seen.has(`${id} ${exportKey}`)) this.#pending.push({ id, exportKey });
    this.#seen.add(`${id} ${exportKey}`);
  }

  /** Call it once every other package is planned. */
  async plan(plan: PlanBuilder): Promise<void> {
    if (this.#graphs.size === 0) return;
    const { settings, log } = this.#context;
    const isFrozen = settings.frozen && !settings.check;
    const needs = new Map([...this.#graphs.keys()].map((id) => [id, new Set<string>()]));
    const unpinned = new Set<string>();

    const supply = async (id: string, specifier: string): Promise<void> => {
      const locked = lockedFor(specifier, plan.lock);
      for (const each of locked) this.noteImport(specifier, each);
      if (locked.length > 0 || isTagOrLink(specifier, plan.lock)) return;
      if (needs.get(id)!.has(specifier)) return;
      if (isFrozen && !this.#pins.peek(id)?.includes(specifier)) return void unpinned.add(`${specifier} (for ${id})`);
      needs.get(id)!.add(specifier);
      const dependency = await plan.require(specifier, { optional: true, importer: id, isForTypes: true });
      if (dependency) plan.packages.get(id)?.dependencies.push(dependency);
    };

    // Nothing tells us which exports a locked remote module imports.
    if (plan.lock.entries.some(({ kind }) => kind === "remote")) {
      for (const id of this.#graphs.keys()) this.#pending.push({ id, exportKey: undefined });
    }
    await Promise.all([...needs.keys()].flatMap((id) => (this.#pins.peek(id) ?? []).map((each) => supply(id, each))));
    while (this.#pending.length > 0) {
      const wanted = this.#pending.splice(0).flatMap(({ id, exportKey }) => {
        const graph = this.#graphs.get(id);
        const specifiers = exportKey ? graph?.codeImportsOfExport(exportKey) : graph?.codeImportsOfTypes();
        return (specifiers ?? []).map((specifier) => supply(id, specifier));
      });
      await Promise.all(wanted);
    }

    for (const [id, specifiers] of needs) {
      const pin = isFrozen ? this.#pins.peek(id) : sortedUnique(specifiers);
      if (pin?.length) this.#pins.set(id, pin);
    }
    const lacking = sortedUnique(unpinned).filter((each) => !plan.isExcluded(each.split(" ")[0]!));
    if (lacking.length > 0)
      log.warn(
        `The pins lack ${lacking.join(", ")}, which \`deno check\` may load. Run denofetch once without --frozen.`,
      );
  }
}

/** The lock also answers for a tag that it has resolved, and for a package that is linked to a folder. */
function isTagOrLink(specifier: string, { specifiers, links }: Lock): boolean {
  const { scheme, name, range = "*" } = parsePackageSpecifier(specifier)!;
  const prefix = `${scheme}:${name}@`;
  return Object.hasOwn(specifiers, prefix + range) || Object.keys(links).some((id) => id.startsWith(prefix));
}
