import { resolve } from "node:path";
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
  { projectDir, workspaceDir, lockFile, entry }: Readonly<Settings>,
  files: FileReader,
): Omit<Workspace, "compilerConfigs"> {
  const none = { ...NO_PROJECT, root: projectDir, ownsLock: false };
  // Only `packages` are wanted, whatever folder the command runs in.
  if (lockFile === undefined && entry.length === 0) return none;
  const project = readProject(workspaceDir, files);
  if (!project) return none;
  const ownsLock = lockOf(project.folders[0]!) === lockFile;
  // A lock in another folder that deno.json does not name may be for other sources than these.
  return ownsLock || workspaceDir === projectDir ? { ...project, root: workspaceDir, ownsLock } : none;
}

/** With a package.json and no other setting, Deno takes every npm package from a node_modules that the user fills. */
export function installsByHand({ folders: [root] }: Workspace): boolean {
  return (root?.denoJson?.nodeModulesDir ?? (root?.packageJson ? "manual" : "none")) === "manual";
}
