import type { Plan, PluginContext, Step } from "@denofetch/core";
import {
  artifactsByUrl,
  denoEnvironment,
  selectSteps,
  sha256Hex,
  sortedRecord,
  sortedUnique,
} from "@denofetch/core/toolkit";
import { readProject } from "@denofetch/project";
import { javaUrl, type Literal } from "../quote.ts";
import { toolchainPackages } from "../toolchain.ts";
import { batchDownloads } from "./batches.ts";
import { PackageGraph } from "./graph.ts";
import { BASE, Groups } from "./groups.ts";
import { listImports, type ProjectImport } from "./imports.ts";
import { divisibleLock, type LockFacts, lockHeader, lockPart } from "./lock-facts.ts";
import { cacheOutputs, isRegistryJson, type Link, nodeModulesOutputs, type Output, platformsOf } from "./outputs.ts";
import { scriptCommands } from "./scripts.ts";
import { renderSteps } from "./steps.ts";

type Fields = Record<string, Literal | undefined>;

export interface Targets {
  /** What deno/private/hub_targets.bzl makes targets from. */
  data: Fields & { lock: Fields; scripts: Fields };
  /** The text of steps.txt. */
  steps: string;
}

interface Members {
  ids: Set<string>;
  outputs: Output[];
  links: Link[];
}

/** Divides the plan into Bazel's targets. The module and a generated folder both build from this. */
export async function planTargets(plan: Plan, facts: LockFacts, context: PluginContext): Promise<Targets> {
  const { settings, downloads, files } = context;
  const raw = divisibleLock(facts);
  const graph = new PackageGraph(plan, facts, raw);
  const project = readProject(settings.workspaceDir, files);
  const imports = listImports(plan, project, graph);
  const roots = Object.values(imports).flatMap((each) => each.roots);
  if (project) await graph.readRemoteImports(roots, project, downloads);

  const modules = plan.project?.nodeModulesDir ? nodeModulesOutputs(plan) : { outputs: [], links: [] };
  const unbuilt = modules.outputs.filter(({ part }) => part === "unbuilt");
  // Deno wants every package of its lock, so with a lock that cannot be divided every target needs them all.
  // With a package.json and no node_modules, it wants every package of the project.
  const hasPackageJson = project?.folders.some(({ packageJson }) => packageJson);
  const isWhole = (!raw && plan.lock.name !== "yarn.lock") || (hasPackageJson && !plan.project?.nodeModulesDir);
  const groups = new Groups(
    new Map([
      [BASE, isWhole ? graph.ids : baseIds(plan, facts, graph, imports)],
      ...Object.entries(imports).map(([key, { roots }]) => [`import ${key}`, graph.closure(roots)] as const),
      ...unbuilt.map(({ path, owners }) => [`scripts ${path}`, graph.closure(owners)] as const),
    ]),
  );
  // An npm package that was left out still has a placeholder. Any other need be in Deno's lock only if a kept one names it.
  const kept = graph.closure(
    [...plan.packages, ...facts.lock.entries.filter(({ kind }) => kind === "npm")].map(({ id }) => id),
  );
  const ids = graph.ids.filter((id) => kept.has(id));
  const members = sortIntoGroups(groups, ids, [...cacheOutputs(plan, facts), ...modules.outputs], modules.links);

  // Deno accepts a patched JSR or remote module from vendor/ alone.
  const hasVendor = plan.project?.vendor === true && Object.keys(settings.patches).length > 0;
  const vendor = hasVendor ? [["vendor", selectSteps(plan, "vendor", "all")] as const] : [];
  const stepsOf = ({ outputs }: Members): Step[] => outputs.flatMap(({ steps }) => steps);
  const batches = batchDownloads(artifactsByUrl(plan), [
    ...members.map(([name, group]) => [name, stepsOf(group)] as const),
    ...vendor,
  ]);
  const describeGroup = (group: Members): Literal => ({
    downloads: sortedUnique(
      stepsOf(group).flatMap((step) => ("url" in step ? batches.locations.get(step.url)!.split("/")[0]! : [])),
    ),
    lock: { ...(raw && lockPart(raw, facts.lock, group.ids)), hosts: importHosts(plan, group.ids) },
    ...describeOutputs(group),
  });
  const describeScripts = (output: Output): Literal => ({
    path: output.path,
    owner: groups.of(output.owners),
    groups: groups.neededBy(`scripts ${output.path}`),
    commands: scriptCommands(output, unbuilt, plan, graph),
  });

  const data = {
    lock: { digest: plan.lock.digest, header: raw && lockHeader(raw) },
    ...registrySettings(plan),
    limits: { unpackedBytes: settings.limits.unpackedBytes, unpackedEntries: settings.limits.unpackedEntries },
    nodeModules: plan.project?.nodeModulesDir ?? "",
    isCommonJs: project?.folders.some(({ packageJson }) => packageJson?.type === "commonjs") ?? false,
    hasScripts: plan.packages.some(({ node }) => node?.scripts),
    hasVendor,
    variesByPlatform: plan.steps.some((step) => step.platforms),
    denoVersion: settings.denoVersion,
    deno: sortedRecord(
      toolchainPackages(plan, settings.denoVersion).map(({ platforms, artifacts: [artifact] }) => [
        platforms![0]!,
        [javaUrl(artifact!.url), artifact!.integrity],
      ]),
    ),
    imports: sortedRecord(Object.keys(imports).map((key) => [key, groups.neededBy(`import ${key}`)])),
    npmImports: sortedRecord(
      Object.entries(imports).flatMap(([key, { npmSpecifiers }]) => npmSpecifiers.map((each) => [each, key] as const)),
    ),
    groups: Object.fromEntries(members.map(([name, group]) => [name, describeGroup(group)])),
    scripts: sortedRecord(unbuilt.map((output) => [sha256Hex(output.path).slice(0, 10), describeScripts(output)])),
    downloads: batches.byName,
  };
  const sections = [...members.flatMap(([name, { outputs }]) => stepSections(name, outputs)), ...vendor];
  return { data, steps: renderSteps(sections, batches.locations) };
}

/** What no import names, but any target may need: what plugins and hidden types add, links, and Node's types. */
function baseIds(
  plan: Plan,
  { lock }: LockFacts,
  graph: PackageGraph,
  imports: Record<string, ProjectImport>,
): Set<string> {
  const locked = graph.closure([...lock.entries.map(({ id }) => id), ...Object.keys(lock.redirects)]);
  const imported = graph.closure(Object.values(imports).flatMap(({ roots }) => roots));
  const linked = Object.entries(lock.links).flat(2);
  return graph.closure([
    ...plan.packages.flatMap(({ id }) => (locked.has(id) || imported.has(id) ? [] : id)),
    ...lock.entries.flatMap((entry) => (entry.kind === "npm" && entry.linked ? entry.id : [])),
    ...[...linked, "npm:@types/node"].flatMap((specifier) => graph.find(specifier)),
  ]);
}

function sortIntoGroups(groups: Groups, ids: string[], outputs: Output[], links: Link[]): [string, Members][] {
  const members = new Map<string, Members>();
  const groupOf = (owners: string[]): Members => {
    const name = groups.of(owners);
    if (!members.has(name)) members.set(name, { ids: new Set(), outputs: [], links: [] });
    return members.get(name)!;
  };
  groupOf([]);
  for (const id of ids) groupOf([id]).ids.add(id);
  for (const output of outputs) groupOf(output.owners).outputs.push(output);
  for (const link of links) groupOf(link.owners).links.push(link);
  return Object.entries(sortedRecord(members));
}

function describeOutputs({ outputs, links }: Members): Fields {
  const parts: Record<string, Record<string, Record<string, string[]>>> = {};
  for (const output of outputs) {
    ((parts[output.part] ??= {})[output.kind] ??= {})[output.path] = platformsOf(output) ?? [];
  }
  const rows = links.map(({ path, target, platforms = [], canBeOutput }) => [path, target, platforms, canBeOutput]);
  return { ...parts, links: rows.length > 0 ? rows : undefined };
}

/**
 * The steps of a group's actions, by the name of their file. Deno would try to leave a mark in each read-only package
 * whose scripts it skips, so the rules get a registry.json that names none. Only `//:deno_dir` gets the `whole` one.
 */
function stepSections(group: string, outputs: Output[]): [string, Step[]][] {
  const sections = new Map<string, Step[]>();
  const add = (name: string, step: Step): void => {
    if (!sections.has(name)) sections.set(name, []);
    sections.get(name)!.push(step);
  };
  for (const { part, steps } of outputs) {
    for (const step of steps) {
      if (!isRegistryJson(step) || !step.text.includes('"hasInstallScript"')) {
        add(part, step);
        continue;
      }
      const metadata = JSON.parse(step.text) as { versions: Record<string, object> };
      for (const version of Object.values(metadata.versions)) {
        Object.assign(version, { scripts: undefined, hasInstallScript: undefined });
      }
      add("cache.unscripted", { ...step, text: JSON.stringify(metadata) });
      add("whole", step);
    }
  }
  return [...sections].map(([name, steps]) => [`${group}/${name}`, steps]);
}

/** Deno merges the user's own `.npmrc` into ours, so ours names every scope in use, those on the default registry too. */
function registrySettings({ registries, packages }: Plan): ReturnType<typeof denoEnvironment> {
  const used = packages.flatMap(({ node }) => /^@(?!jsr\/)[\w.~-]+(?=\/)/.exec(node?.name ?? "")?.[0] ?? []);
  const scopes = new Map([
    ...used.map((scope) => [scope, registries.npm] as const),
    ...Object.entries(registries.scopes),
  ]);
  return denoEnvironment({ ...registries, scopes: sortedRecord(scopes) });
}

/** Deno asks for permission to import from a host even when the module is cached. */
function importHosts({ packages, registries }: Plan, ids: ReadonlySet<string>): string[] {
  const responses = packages.flatMap(({ id, responses = [] }) => (ids.has(id) ? responses : []));
  return sortedUnique(
    [registries.jsr, ...responses.map(({ url }) => url)].map((url) => {
      const { hostname, port, protocol } = new URL(url);
      return `${hostname}:${port || (protocol === "https:" ? 443 : 80)}`;
    }),
  );
}
