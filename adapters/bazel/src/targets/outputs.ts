import { posix } from "node:path";
import type { Plan, Platform, Step } from "@denofetch/core";
import { selectSteps, unitePlatforms } from "@denofetch/core/toolkit";
import type { LockFacts } from "./lock-facts.ts";

/**
 * The folders of the tree that Bazel builds. `cache` holds DENO_DIR's `npm` and `remote`, and `extras` whatever else
 * plugins put there. `project` holds node_modules, and `unbuilt` those of its packages whose scripts are still to run.
 */
export type Part = "cache" | "extras" | "project" | "unbuilt";

/** One file or folder that a Bazel action declares. */
export interface Output {
  part: Part;
  kind: "folders" | "files";
  /** Within its part. */
  path: string;
  /** Their paths are within the part too. */
  steps: Step[];
  /** The packages that need it. With none, every target gets it. */
  owners: string[];
}

export interface Link {
  /** From the project's root. */
  path: string;
  target: string;
  platforms: Platform[] | undefined;
  owners: string[];
  /** Bazel cannot hold a link inside a folder that is an output, nor, in old versions, a name with a space. */
  canBeOutput: boolean;
}

export const platformsOf = ({ steps }: Output): Platform[] | undefined =>
  unitePlatforms(steps.map(({ platforms }) => platforms));

/** The outermost of `folders` that is `path` or lies above it. */
function outermost(folders: { has(path: string): boolean }, path: string): string | undefined {
  const parts = path.split("/");
  return parts.map((_, index) => parts.slice(0, index + 1).join("/")).find((above) => folders.has(above));
}

function collect(part: Part, steps: Step[], folders: ReadonlySet<string>): Output[] {
  const outputs = new Map<string, Output>();
  for (const step of steps) {
    const folder = outermost(folders, step.path);
    const path = folder ?? step.path;
    const output = outputs.get(path) ?? { part, kind: folder ? "folders" : "files", path, steps: [], owners: [] };
    output.steps.push(step);
    if (step.package) output.owners.push(step.package);
    outputs.set(path, output);
  }
  return [...outputs.values()];
}

const stepsOf = (plan: Plan, tree: Step["tree"]): Step[] =>
  selectSteps(plan, tree, "all").filter(({ platforms }) => platforms?.length !== 0);

const extractedFolders = (steps: Step[]): string[] =>
  steps.flatMap(({ kind, path }) => (kind === "extract" ? path : []));

export const isRegistryJson = (step: Step): step is Extract<Step, { kind: "write" }> =>
  step.kind === "write" && /^npm\/.*\/registry\.json$/.test(step.path) && step.package === undefined;

/** DENO_DIR as outputs: a folder for each npm name, with all its versions, and a file for each remote module. */
export function cacheOutputs(plan: Plan, { lock, modules }: LockFacts): Output[] {
  const all = stepsOf(plan, "deno-dir");
  const isCache = ({ path }: Step): boolean => /^(npm|remote)\//.test(path);
  const steps = all.filter(isCache);
  const names = steps.filter(isRegistryJson).map(({ path }) => posix.dirname(path));
  const outputs = collect("cache", steps, new Set([...names, ...extractedFolders(steps)]));

  // A registry's list of versions belongs to no one package, but to all of that name.
  const idsByName = new Map<string, string[]>();
  for (const { id } of [...lock.entries, ...plan.packages]) {
    const name = /^(npm|jsr):@?[^@]+/.exec(id)?.[0];
    if (name) idsByName.set(name, [...(idsByName.get(name) ?? []), id]);
  }
  const jsrNames = new Map(
    modules.flatMap(({ url, steps }) => {
      const name = url.startsWith(plan.registries.jsr) && /(@[^/]+\/[^/]+)\/meta\.json$/.exec(url)?.[1];
      return name ? steps.map(({ path }) => [path, `jsr:${name}`] as const) : [];
    }),
  );
  for (const { path, steps, owners } of outputs) {
    const list = steps.find(isRegistryJson);
    const name = list ? `npm:${/^\{"name":"([^"]+)"/.exec(list.text)?.[1]}` : jsrNames.get(path);
    owners.push(...(idsByName.get(name!) ?? []));
  }

  const extras = all.filter((step) => !isCache(step));
  if (extras.length > 0) outputs.push({ part: "extras", kind: "folders", path: "", steps: extras, owners: [] });
  return outputs;
}

/** node_modules as outputs: a folder for each package, and the links between them. */
export function nodeModulesOutputs(plan: Plan): { outputs: Output[]; links: Link[] } {
  const steps = stepsOf(plan, "node-modules").map((step) => ({ ...step, path: `node_modules/${step.path}` }));
  const folders = new Set(extractedFolders(steps));
  const outputs = collect(
    "project",
    steps.filter(({ kind }) => kind !== "link"),
    folders,
  );
  const built = new Set(plan.packages.flatMap(({ id, node }) => (node?.runScripts ? id : [])));
  for (const output of outputs) {
    if (output.kind === "folders" && output.owners.some((id) => built.has(id))) output.part = "unbuilt";
  }

  const owners = new Map(outputs.map(({ path, owners }) => [path, owners]));
  const link = (path: string, target: string, platforms?: Platform[], owner?: string): Link => {
    const destination = outermost(owners, posix.join(posix.dirname(path), target));
    return {
      path,
      target,
      platforms,
      owners: owner ? [owner] : (owners.get(destination!) ?? []),
      canBeOutput: outermost(folders, path) === undefined && !/[^!-~]|\\/.test(path + target),
    };
  };
  const fromRoot = (path: string, target: string): string =>
    posix.join("../".repeat(path.split("/").length - 1), target);
  const links = steps.flatMap((step) => {
    if (step.kind !== "link") return [];
    const target = step.local ? fromRoot(step.path, step.target) : step.target;
    return link(step.path, target, step.platforms, step.package);
  });
  for (const { path, nodeModules } of plan.importers) {
    // A folder outside the project has no place in the tree.
    if (!nodeModules || path.startsWith("..")) continue;
    links.push(link(`${path}/node_modules`, fromRoot(`${path}/node_modules`, `node_modules/${nodeModules}`)));
  }
  return { outputs, links };
}
