import { DenofetchError, type Layout, type Package, type PluginContext, type StoredModule } from "@denofetch/core";
import { parsePackageSpecifier } from "@denofetch/core/toolkit";
import { readProject } from "@denofetch/project";
import { applyDiff, applyHunks, asText, type Edits, type Patch, patchFailed, pathsNamedBy } from "./diff.ts";

export interface ModulePatch {
  patch: Patch;
  /** A package's id, or the URL of a folder of remote modules. */
  id: string;
  packages: Package[];
}

/** One JSR file or remote module. */
interface Module extends StoredModule {
  body: NonNullable<StoredModule["body"]>;
  pkg: Package;
  patched?: string;
}

/** Puts the patched text of JSR files and remote modules in place of the downloads. */
export async function patchModules(layout: Layout, context: PluginContext, patches: ModulePatch[]): Promise<void> {
  const packages = new Set(patches.flatMap((patch) => patch.packages));
  const modules = modulesOf(packages, layout);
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

  for (const { url, headers, pkg, steps, patched } of modules) {
    if (patched === undefined) continue;
    const paths = new Set(steps.map(({ tree, path }) => `${tree}/${path}`));
    layout.remove(({ tree, path }) => paths.has(`${tree}/${path}`));
    // In deno-dir too: better that Deno refuses the file there than runs the original unnoticed.
    layout.module({ url, headers, body: { text: patched }, package: pkg.id, platforms: steps[0]!.platforms });
  }
}

/** The modules that the layout stores for `packages`. A redirect is none. */
function modulesOf(packages: ReadonlySet<Package>, layout: Layout): Module[] {
  return layout.modules.flatMap(({ body, ...module }) => {
    const pkg = layout.packages.get(module.steps[0]?.package ?? "");
    return body && pkg && packages.has(pkg) && !module.headers?.location ? { ...module, body, pkg } : [];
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

async function textOf({ pkg, body, steps, patched }: Module, context: PluginContext): Promise<string | undefined> {
  if (patched !== undefined) return patched;
  if ("text" in body) return body.text;
  const artifact = pkg.artifacts.find(({ url }) => steps.some((step) => step.kind === "place" && step.url === url));
  return asText(await context.downloads.read(artifact!));
}

/** Deno checks what it takes from DENO_DIR against the lock, but not what it finds in vendor/. */
function requireVendor(patch: Patch, id: string, { settings, files, log }: PluginContext): void {
  if (settings.tree === "vendor") return;
  const reason = `${patch.name} changes ${id}. Deno would refuse the result from DENO_DIR, where it checks each file's hash against the lock; it trusts only vendor/.`;
  const root = readProject(settings.workspaceDir, files)?.folders[0];
  if (!root || root.denoJson?.vendor)
    return log.warn(`${reason} So the patch works only where Deno is given the vendor tree (--tree vendor).`);
  throw new DenofetchError("PATCH_REFUSED", reason, {
    hint: 'Set "vendor": true in deno.json and use the vendor tree (--tree vendor), or map the module to a local copy in "imports".',
  });
}
