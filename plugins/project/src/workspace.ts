import { dirname, resolve } from "node:path";
import type { FileReader, Settings } from "@denofetch/core";
import { spellUrl } from "@denofetch/core/toolkit";
import {
  type CompilerConfigs,
  type Project,
  type ProjectFolder,
  readCompilerConfigs,
  readProject,
} from "@denofetch/project";

/** The project around a lock. Where it has no config, as in a Docker layer, `folders` is empty. */
export interface Workspace extends Project {
  root: string;
  /** The root's deno.json uses this lock, and not another one. */
  ownsLock: boolean;
  compilerConfigs: CompilerConfigs;
}

const NO_PROJECT: Project = {
  folders: [],
  folderOf: () => undefined,
  localPackage: () => undefined,
  resolve(specifier, referrer) {
    if (/^(npm|jsr):/.test(specifier)) return specifier;
    return spellUrl(specifier, /^\.{0,2}\//.test(specifier) ? referrer : undefined);
  },
};

function lockOf({ dir, denoJson }: ProjectFolder): string {
  return resolve(dir, typeof denoJson?.lock === "string" ? denoJson.lock : "deno.lock");
}

export function openWorkspace(settings: Readonly<Settings>, files: FileReader): Workspace {
  const project = findProject(settings, files);
  return { ...project, compilerConfigs: readCompilerConfigs(project, files) };
}

function findProject(
  { projectDir, cwd, lockFile, entry }: Readonly<Settings>,
  files: FileReader,
): Omit<Workspace, "compilerConfigs"> {
  const none = { ...NO_PROJECT, root: projectDir, ownsLock: false };
  // Only `packages` are wanted, whatever folder the command runs in.
  if (lockFile === undefined && entry.length === 0) return none;
  const beside = readProject(projectDir, files);
  if (beside) return { ...beside, root: projectDir, ownsLock: lockOf(beside.folders[0]!) === lockFile };
  // The `lock` key can put the lock in another folder than deno.json.
  for (const start of new Set([cwd, projectDir])) {
    for (let dir = start; dir !== dirname(dir); dir = dirname(dir)) {
      const project = readForeignProject(dir, files);
      if (project && lockOf(project.folders[0]!) === lockFile) return { ...project, root: dir, ownsLock: true };
    }
  }
  return none;
}

/** A config that may be someone else's: a fault in it is not this run's. */
function readForeignProject(dir: string, files: FileReader): Project | undefined {
  try {
    return readProject(dir, files);
  } catch {
    return undefined;
  }
}

/** With a package.json and no other setting, Deno takes every npm package from a node_modules that the user fills. */
export function installsByHand({ folders: [root] }: Workspace): boolean {
  return (root?.denoJson?.nodeModulesDir ?? (root?.packageJson ? "manual" : "none")) === "manual";
}
