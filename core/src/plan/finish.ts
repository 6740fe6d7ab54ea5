import { DenofetchError } from "../errors.ts";
import { compareText, sortedRecord, sortedUnique } from "../util/order.ts";
import { type Importer, type Package, type Plan, planSchema } from "./schema.ts";

/** Sorts a plan's packages and importers, and drops their references to packages that were left out. */
export function closeGraph(
  drafts: ReadonlyMap<string, Package>,
  importers: readonly Importer[],
): Pick<Plan, "packages" | "importers"> {
  const present = (modules: Record<string, string>): Record<string, string> =>
    sortedRecord(Object.entries(modules).filter(([, id]) => drafts.has(id)));
  const packages = [...drafts.values()].map((pkg) => ({
    ...pkg,
    dependencies: sortedUnique(pkg.dependencies.filter((id) => id !== pkg.id && drafts.has(id))),
    ...(pkg.node && { node: { ...pkg.node, modules: present(pkg.node.modules) } }),
  }));
  return {
    packages: packages.sort((a, b) => compareText(a.id, b.id)),
    importers: importers.map((importer) => ({ ...importer, modules: present(importer.modules) })),
  };
}

/** The plan as plain JSON data, with its keys in the schema's order. */
export function validatePlan(plan: Plan): Plan {
  const result = planSchema.safeParse(JSON.parse(JSON.stringify(plan)));
  if (result.success) return result.data;
  const { path, message } = result.error.issues[0]!;
  const index = Number(path[1]);
  const id =
    path[0] === "packages" ? plan.packages[index]?.id : path[0] === "steps" ? plan.steps[index]?.package : undefined;
  const pkg = plan.packages.find((each) => each.id === id);
  const subject = pkg ? ` (${pkg.id}, from the plugin "${pkg.plugin}")` : "";
  throw new DenofetchError("PLAN_INVALID", `The plan is not valid at ${path.join(".")}${subject}: ${message}.`, {
    hint: "Mend the plugin, or leave the package out with --exclude.",
  });
}
