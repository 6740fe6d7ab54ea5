import { DenofetchError, type Layout, type Package, type PluginContext, type Step } from "@denofetch/core";
import { parsePackageSpecifier } from "@denofetch/core/toolkit";
import { readProject } from "@denofetch/project";
import { applyDiff, applyHunks, asText, type Edits, type Patch, patchFailed, pathsNamedBy } from "./diff.ts";

export interface ModulePatch {
  patch: Patch;
  /** A package's id, or the URL of a folder of remote modules. */
  id: string;
  packages: Package[];
}

type FileStep = Extract<Step, { kind: "place" | "write" }>;

/** One JSR file or remote module. */
interface Module {
  url: string;
  pkg: Package;
  /** Its step in deno-dir, and then in vendor. */
  steps: FileStep[];
  /** What follows the body in deno-dir. */
  trailer: string;
  patched?: string;
}

const TRAILER_START = "\n// denoCacheMetadata=";

/** Puts the patched text of JSR files and remote modules in place of the downloads. */
export async function patchModules(layout: Layout, context: PluginContext, patches: ModulePatch[]): Promise<void> {
  const packages = new Set(patches.flatMap((patch) => patch.packages));
  const modules = [...packages].flatMap((pkg) => modulesOf(pkg, layout.steps));
  const hashed = new Set(layout.lock.entries.filter((entry) => entry.integrity).map(({ id }) => id));

  for (const { patch, id, packages } of patches) {
    const byPath = new Map(
      modules.filter(({ pkg }) => packages.includes(pkg)).map((module) => [pathIn(id, module.url), module]),
    );
    const edited = [...(await editsTo(byPath, patch, id, context))].map(([path, text]) => {
      const module = byPath.get(path);
      if (module && text !== undefined) return Object.assign(module, { patched: text });
      throw patchFailed(patch, id, `it adds or deletes ${path}, which only a patch to an npm package can do.`);
    });
    if (edited.some(({ pkg }) => pkg.id.startsWith("jsr:") || hashed.has(pkg.id))) requireVendor(patch, id, context);
  }

  for (const { pkg, steps, trailer, patched } of modules) {
    if (patched === undefined) continue;
    layout.remove((step) => steps.some(({ tree, path }) => step.tree === tree && step.path === path));
    // In deno-dir too: better that Deno refuses the file there than runs the original unnoticed.
    for (const { tree, path, platforms } of steps) {
      layout.write(tree === "deno-dir" ? patched + trailer : patched, path, { tree, package: pkg.id, platforms });
    }
  }
}

/** The modules that a package's steps store. A redirect is none. */
function modulesOf(pkg: Package, allSteps: readonly Step[]): Module[] {
  const steps = allSteps.filter(
    (step): step is FileStep => step.package === pkg.id && (step.kind === "place" || step.kind === "write"),
  );
  return steps.flatMap((step) => {
    const ending = step.kind === "place" ? (step.trailer ?? "") : step.text;
    const start = ending.lastIndexOf(TRAILER_START);
    if (step.tree !== "deno-dir" || start === -1) return [];
    const trailer = ending.slice(start);
    const { url, headers } = JSON.parse(trailer.slice(TRAILER_START.length)) as {
      url: string;
      headers: Record<string, string>;
    };
    if (headers.location !== undefined) return [];
    const hasSameBody = (other: FileStep): boolean =>
      other.kind === "place"
        ? step.kind === "place" && other.url === step.url
        : step.kind === "write" && other.text === ending.slice(0, start);
    return [
      { url, pkg, trailer, steps: [step, ...steps.filter((other) => other.tree === "vendor" && hasSameBody(other))] },
    ];
  });
}

/** The path by which a diff for `id` names the module at `url`. */
function pathIn(id: string, url: string): string {
  const { name, range: version } = parsePackageSpecifier(id) ?? {};
  const folder = name === undefined ? id : `/${name}/${version}/`;
  const path = url.includes(folder) ? url.slice(url.indexOf(folder) + folder.length) : url;
  try {
    return decodeURI(path);
  } catch {
    return path;
  }
}

async function editsTo(modules: Map<string, Module>, patch: Patch, id: string, context: PluginContext): Promise<Edits> {
  if (modules.size === 0) {
    throw patchFailed(
      patch,
      id,
      "that is not a module.",
      "If it is a redirect, name its target. `denofetch plan` shows the ids.",
    );
  }
  const isOneModule = modules.has("") && modules.size === 1;
  const paths = isOneModule ? [""] : pathsNamedBy(patch, id).filter((path) => modules.has(path));
  const texts = new Map(
    await Promise.all(paths.map(async (path) => [path, await textOf(modules.get(path)!, context)] as const)),
  );
  if (!isOneModule)
    return applyDiff(patch, { has: (path) => modules.has(path), get: (path) => texts.get(path) }, { id, name: id });

  // The URL says which file is meant, so the diff may call it anything.
  const text = texts.get("");
  if (patch.changes.length > 1)
    throw patchFailed(
      patch,
      id,
      "it changes several files.",
      "Name their folder in `patches`, with a URL that ends in /.",
    );
  if (text === undefined) throw patchFailed(patch, id, "that is not UTF-8 text.");
  return new Map([["", applyHunks(patch, patch.changes[0]!, text, { id, path: id.split("/").at(-1)! })]]);
}

async function textOf(
  { pkg, steps, trailer, patched }: Module,
  { downloads }: PluginContext,
): Promise<string | undefined> {
  const step = steps[0]!;
  if (patched !== undefined) return patched;
  if (step.kind === "write") return step.text.slice(0, -trailer.length);
  return asText(await downloads.read(pkg.artifacts.find(({ url }) => url === step.url)!));
}

/** Deno checks what it takes from DENO_DIR against the lock, but not what it finds in vendor/. */
function requireVendor(patch: Patch, id: string, { settings, files, log }: PluginContext): void {
  if (settings.tree === "vendor") return;
  const reason = `${patch.name} changes ${id}. Deno would refuse the result from DENO_DIR, where it checks each file's hash against the lock; it trusts only vendor/.`;
  const root = readProject(settings.projectDir, files)?.folders[0];
  if (!root || root.denoJson?.vendor)
    return log.warn(`${reason} So the patch works only where Deno is given the vendor tree (--tree vendor).`);
  throw new DenofetchError("PATCH_REFUSED", reason, {
    hint: 'Set "vendor": true in deno.json and use the vendor tree (--tree vendor), or map the module to a local copy in "imports".',
  });
}
