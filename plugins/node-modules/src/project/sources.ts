import { isDeepStrictEqual } from "node:util";
import { DenofetchError, type Lock, type PinTable, type PluginContext } from "@denofetch/core";
import { parsePackageSpecifier } from "@denofetch/core/toolkit";
import { type ProjectFolder, readProject } from "@denofetch/project";
import * as z from "zod";
import { type AllowScripts, allowScriptsSchema, parseAllowScripts } from "../allow-scripts.ts";
import { type DescribedProject, describeProject, type Folder, folderSchema, isWhole, LOCAL } from "./folders.ts";

/** The root's pin lists the other folders. */
const folderPinSchema = folderSchema.extend({ folders: z.array(z.string()).optional() });

/** The `linker` section has one pin. Each field is left out where the other pins, or Deno's defaults, already say it. */
const linkerPinSchema = z.object({
  nodeModulesLinker: z.literal("hoisted").optional(),
  jsrDepsInNodeModules: z.literal(true).optional(),
  packageJsons: z.record(z.string(), z.record(z.string(), z.string())).optional(),
});

type LinkerPin = z.infer<typeof linkerPinSchema>;
type Pins<Value> = Pick<PinTable<Value>, "get" | "set">;

export interface Sources extends DescribedProject, Omit<LinkerPin, "packageJsons"> {
  allowScripts?: AllowScripts;
}

/**
 * What only deno.json and package.json files say. It is pinned, so that a folder with just the lock and the pins, such
 * as a Docker layer, gives the same plan. A project with no alias, local package or such setting has nothing to pin.
 */
export function readSources(lock: Lock, context: PluginContext): Sources {
  const { settings, files } = context;
  const project = settings.lockFile === undefined ? undefined : readProject(settings.workspaceDir, files);
  const root = project?.folders[0];
  if (root && settings.tree === "node-modules") assertKnownLinker(root);
  const isBinding = root !== undefined && usesNodeModules(root);
  const folderPins = openPins(context, "node-modules", folderPinSchema, isBinding);
  const scriptPins = openPins(context, "allow-scripts", allowScriptsSchema, isBinding);
  const linkerPins = openPins(context, "linker", linkerPinSchema, isBinding);

  const found = project ? describeProject(project, files) : { folders: {}, packageJsons: {} };
  const hasAllFiles = project !== undefined && isWhole(project, found.folders, lock, files);
  const pinnedFolders = hasAllFiles ? undefined : readFolderPins(folderPins);
  const folders = pinnedFolders ?? writeFolderPins(found.folders, folderPins);

  const isDenoJsonKnown = root?.denoJson || (project && !lock.workspace["."]?.dependencies.length);
  const allowScripts = isDenoJsonKnown ? parseAllowScripts(root?.denoJson?.allowScripts) : scriptPins.get("deno.json");
  if (isDenoJsonKnown && allowScripts) scriptPins.set("deno.json", allowScripts);

  const guessed = guessPackageJsons(folders, lock);
  const unguessed = Object.entries(found.packageJsons).filter(
    ([path, modules]) => !isDeepStrictEqual(modules, guessed[path] ?? {}),
  );
  const saved = linkerPins.peek(".");
  const chosen = root?.denoJson ?? (hasAllFiles ? undefined : saved);
  const packageJsons = hasAllFiles ? Object.fromEntries(unguessed) : (saved?.packageJsons ?? {});
  const linker: LinkerPin = {
    ...(chosen?.nodeModulesLinker === "hoisted" && { nodeModulesLinker: "hoisted" }),
    ...(chosen?.jsrDepsInNodeModules && { jsrDepsInNodeModules: true }),
    ...(Object.keys(packageJsons).length > 0 && { packageJsons }),
  };
  if (!project || (!hasAllFiles && !root?.denoJson)) linkerPins.get(".");
  else writeLinkerPin(linker, saved, linkerPins, context);
  return { ...linker, folders, packageJsons: { ...guessed, ...packageJsons }, allowScripts };
}

function assertKnownLinker({ denoJson, denoJsonFile }: ProjectFolder): void {
  const linker = denoJson?.nodeModulesLinker ?? "isolated";
  if (linker === "isolated" || linker === "hoisted") return;
  throw new DenofetchError("CONFIG_INVALID", `${denoJsonFile} has the unknown nodeModulesLinker "${linker}".`, {
    hint: 'Write "isolated" or "hoisted".',
  });
}

function readFolderPins(pins: Pins<z.infer<typeof folderPinSchema>>): Record<string, Folder> | undefined {
  const root = pins.get(".");
  if (!root) return undefined;
  const { folders: paths = [], ...own } = root;
  return { ".": own, ...Object.fromEntries(paths.map((path) => [path, pins.get(path) ?? {}])) };
}

function writeFolderPins(
  folders: Record<string, Folder>,
  pins: Pins<z.infer<typeof folderPinSchema>>,
): Record<string, Folder> {
  const { ".": own, ...others } = folders;
  const paths = Object.keys(others);
  if (own || paths.length > 0) pins.set(".", { ...own, ...(paths.length > 0 && { folders: paths }) });
  for (const path of paths) pins.set(path, others[path]!);
  return folders;
}

/** Version 0.1.0 wrote no such pin, and its pins must go on passing `--frozen`. So a missing one is only a warning. */
function writeLinkerPin(
  linker: LinkerPin,
  saved: LinkerPin | undefined,
  pins: Pins<LinkerPin>,
  { settings, log }: PluginContext,
): void {
  if (Object.keys(linker).length === 0) return;
  if (saved || !(settings.frozen || settings.check)) return pins.set(".", linker);
  if (settings.tree !== "node-modules" || !settings.pinsFile) return;
  const facts = Object.keys(linker).map((key) => (key === "packageJsons" ? "the names in package.json" : key));
  log.warn(
    `${settings.pinsFile} does not record ${facts.join(" or ")}, so without the project's files it gives another ` +
      "node_modules. Run denofetch with no --frozen or --check, and commit the file.",
  );
}

/** A folder's pin mixes its package.json with its imports. Most often the lock tells which entries are whose. */
function guessPackageJsons(folders: Record<string, Folder>, lock: Lock): DescribedProject["packageJsons"] {
  const packageOf = (specifier: string): string | undefined => parsePackageSpecifier(specifier)?.name;
  const guesses = Object.entries(folders).map(([path, { modules = {} }]) => {
    const listed = new Set(lock.workspace[path]?.packageJson.map(packageOf));
    const own = Object.entries(modules).filter(([, to]) => to.startsWith(LOCAL) || listed.has(packageOf(to)));
    return [path, Object.fromEntries(own)] as const;
  });
  return Object.fromEntries(guesses);
}

/**
 * Deno's own cache is the same without these pins, so `--frozen` insists on them only if they are `binding`: in a
 * project that uses node_modules. A folder with no sources cannot tell which kind it is, so both are read.
 */
function openPins<Value>(
  { pins }: PluginContext,
  section: string,
  schema: z.ZodType<Value>,
  isBinding: boolean,
): Pick<PinTable<Value>, "get" | "peek" | "set"> {
  const binding = pins(section, schema, { keepOnReload: true });
  const derived = pins(section, schema, { keepOnReload: true, derived: true });
  return {
    get: (key) => binding.get(key) ?? derived.get(key),
    peek: (key) => binding.peek(key) ?? derived.peek(key),
    set: (key, value) => (isBinding ? binding : derived).set(key, value),
  };
}

function usesNodeModules({ denoJson, packageJson }: ProjectFolder): boolean {
  const mode = denoJson?.nodeModulesDir;
  return mode === undefined ? packageJson !== undefined : mode !== false && mode !== "none";
}
