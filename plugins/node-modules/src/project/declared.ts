import type { PlanBuilder } from "@denofetch/core";
import { compareText, parsePackageSpecifier, sortedUnique } from "@denofetch/core/toolkit";
import type { Modules } from "../graph.ts";
import { assertModuleName } from "../names.ts";
import { type DescribedProject, type Folder, LOCAL } from "./folders.ts";
import { addLocalPackage, addPeers, attachLinkedFolder, setLocalDependencies } from "./local-packages.ts";
import { lockedIdFinder } from "./locked.ts";

export interface WorkspaceFolder {
  /** What its package.json declares. */
  dependencies: Modules;
  /** What its deno.json imports, by the import's key. */
  imports: Modules;
  /** For a member with a package.json that has a name: that name, and the member's id. */
  itself?: [name: string, id: string];
}

export interface Declarations {
  /** The root and its members, by path, in the order in which Deno visits them. */
  workspace: Map<string, WorkspaceFolder>;
  /** The dependencies of each `file:` folder, by path. */
  fileFolders: Map<string, Modules>;
  /** The dependencies of each package from `links`, by path. */
  linkedFolders: Map<string, Modules>;
  /** The ids of all that is asked for by an `npm:` specifier, in a config, in the sources or in a JSR package. */
  topLevel: string[];
}

/** Finds what each folder of the project declares, and adds the local packages to the plan. */
export async function planDeclarations(
  plan: PlanBuilder,
  project: DescribedProject,
  requested: readonly string[],
): Promise<Declarations> {
  const { folders } = project;
  const finder = new PackageFinder(plan, folders);
  const paths = sortedUnique([".", ...Object.keys(plan.lock.workspace), ...Object.keys(folders)]);
  const pathsFrom = (from: Folder["from"]): string[] => paths.filter((path) => folders[path]?.from === from);

  const workspace = new Map<string, WorkspaceFolder>();
  for (const path of pathsFrom(undefined).sort(inDenoOrder))
    workspace.set(path, await finder.inWorkspace(path, project));
  const requestedIds = await addRequested(plan, requested, workspace.get(".")!);

  const fileFolders = new Map<string, Modules>();
  const providers = [...workspace.values()].map(everythingIn);
  for (const path of pathsFrom("file")) {
    const modules = await finder.named(path, folders[path]!.modules);
    addPeers(path, folders[path]!.peers ?? [], modules, providers);
    fileFolders.set(path, modules);
  }
  for (const [path, folder] of workspace) {
    const modules = everythingIn(folder);
    addPeers(path, folders[path]?.peers ?? [], modules, providers);
    setLocalDependencies(plan, path, modules);
  }
  for (const [path, modules] of fileFolders) setLocalDependencies(plan, path, modules);

  const linkedFolders = new Map<string, Modules>();
  for (const path of pathsFrom("links")) {
    const modules = attachLinkedFolder(plan, path, folders[path]!);
    if (modules) linkedFolders.set(path, modules);
  }

  const locked = Object.values(plan.lock.specifiers).filter((id) => plan.packages.get(id)?.node);
  return { workspace, fileFolders, linkedFolders, topLevel: sortedUnique([...locked, ...requestedIds]) };
}

/** The root first, then the members by their URLs, which end in a slash. */
function inDenoOrder(a: string, b: string): number {
  return Number(b === ".") - Number(a === ".") || compareText(`${a}/`, `${b}/`);
}

function everythingIn({ dependencies, imports }: WorkspaceFolder): Modules {
  return new Map([...imports, ...dependencies]);
}

/** Packages from the command line or the config count as the root's, unless it has their names. Gives their ids. */
async function addRequested(
  plan: PlanBuilder,
  specifiers: readonly string[],
  root: WorkspaceFolder,
): Promise<string[]> {
  const ids: string[] = [];
  for (const specifier of specifiers) {
    const { scheme, name = "" } = parsePackageSpecifier(specifier) ?? {};
    const id = scheme === "npm" ? await plan.require(specifier) : undefined;
    if (id === undefined || everythingIn(root).has(name)) continue;
    root.dependencies.set(name, id);
    ids.push(id);
  }
  return ids;
}

/** Turns a folder's specifiers into the ids of packages. */
class PackageFinder {
  private readonly lockedId: (specifier: string) => string | undefined;

  constructor(
    private readonly plan: PlanBuilder,
    private readonly folders: Record<string, Folder>,
  ) {
    this.lockedId = lockedIdFinder(plan.lock);
  }

  async inWorkspace(path: string, { packageJsons }: DescribedProject): Promise<WorkspaceFolder> {
    const locked = this.plan.lock.workspace[path];
    const folder = this.folders[path] ?? {};
    const inPackageJson = packageJsons[path] ?? {};
    const inImports = Object.entries(folder.modules ?? {}).filter(([name, to]) => inPackageJson[name] !== to);
    const id = folder.name && addLocalPackage(this.plan, path, folder, folder.name);
    return {
      dependencies: await this.completed(path, inPackageJson, locked?.packageJson),
      imports: await this.completed(path, Object.fromEntries(inImports), locked?.dependencies),
      ...(id && { itself: [folder.name!, id] }),
    };
  }

  /** `specifiers` is by name. */
  async named(path: string, specifiers: Record<string, string> = {}): Promise<Modules> {
    // A deno.lock lacks the dependencies of a `file:` folder. Another package manager's plugin has seen to them.
    const mayResolve = this.folders[path]?.from === "file" && !this.plan.importers.some(({ hoisted }) => hoisted);
    const find = async ([name, specifier]: [string, string]): Promise<[string, string][]> => {
      assertModuleName(name, `The folder ${path}`);
      const local = specifier.slice(LOCAL.length);
      const id = specifier.startsWith(LOCAL)
        ? addLocalPackage(this.plan, local, this.folders[local] ?? {}, name)
        : (this.lockedId(specifier) ?? (mayResolve ? await this.plan.require(specifier) : undefined));
      return this.isNodePackage(id) ? [[name, id]] : [];
    };
    return new Map((await Promise.all(Object.entries(specifiers).map(find))).flat());
  }

  /** The `named` ones, and each of the `locked` specifiers for another package, under that package's own name. */
  private async completed(path: string, named: Record<string, string>, locked: string[] = []): Promise<Modules> {
    const modules = await this.named(path, named);
    const covered = new Set(Object.values(named).map((specifier) => parsePackageSpecifier(specifier)?.name));
    for (const specifier of locked) {
      const { scheme, name = "" } = parsePackageSpecifier(specifier) ?? {};
      const id = scheme === "npm" && !covered.has(name) && !modules.has(name) ? this.lockedId(specifier) : undefined;
      if (this.isNodePackage(id)) modules.set(name, id);
    }
    return modules;
  }

  private isNodePackage(id: string | undefined): id is string {
    return this.plan.packages.get(id ?? "")?.node !== undefined;
  }
}
