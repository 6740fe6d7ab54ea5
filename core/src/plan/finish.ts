import { DenofetchError } from "../errors.ts";
import { compareText, sortedRecord, sortedUnique } from "../util/order.ts";
import { type Importer, type Package, type Plan, planSchema, type Step } from "./schema.ts";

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
    importers: importers.map(({ path, modules, nodeModules }) => ({ path, modules: present(modules), nodeModules })),
  };
}

function parseAsJson(plan: Plan): ReturnType<typeof planSchema.safeParse> {
  return planSchema.safeParse(JSON.parse(JSON.stringify(plan)));
}

/**
 * Steps that differ only in their texts pass or fail alike, since their paths and URLs have been checked by now. So
 * one stands for the thousands of its form. A step that holds anything else is a form of its own.
 */
function formOf(step: Step, index: number): string | number {
  let form = `${step.kind} ${step.tree}`;
  for (const key in step) {
    const value: unknown = step[key as keyof Step];
    if (value === undefined) continue;
    if (typeof value !== "string" || value === "") return index;
    form += ` ${key}`;
  }
  return form;
}

function inFormOf(model: Step, step: Step): Step {
  const copy: Record<string, unknown> = { ...model };
  for (const key in copy) if (typeof copy[key] === "string") copy[key] = String(step[key as keyof Step]);
  return copy as Step;
}

/** The plan as plain JSON data, with its keys in the schema's order. */
export function validatePlan(plan: Plan, authorOf: (step: Step) => string): Plan {
  const forms = plan.steps.map(formOf);
  const samples = new Map(plan.steps.map((step, index) => [forms[index]!, step]));
  const result = parseAsJson({ ...plan, steps: [...samples.values()] });
  if (result.success) {
    const models = new Map([...samples.keys()].map((form, index) => [form, result.data.steps[index]!]));
    return { ...result.data, steps: plan.steps.map((step, index) => inFormOf(models.get(forms[index]!)!, step)) };
  }
  const { path, message } = parseAsJson(plan).error!.issues[0]!;
  const index = Number(path[1]);
  const pkg = path[0] === "packages" ? plan.packages[index] : undefined;
  const step = path[0] === "steps" ? plan.steps[index] : undefined;
  const plugin = step ? authorOf(step) : pkg?.plugin;
  const subject = plugin ? ` (${step?.path ?? pkg?.id}, from the plugin "${plugin}")` : "";
  const error = new DenofetchError(
    "PLAN_INVALID",
    `The plan is not valid at ${path.join(".")}${subject}: ${message}.`,
    {
      hint: "Mend the plugin, or leave the package out with --exclude.",
    },
  );
  throw Object.assign(error, plugin ? { plugin, hook: step ? "transform" : "plan" } : {});
}
