import type { Plan } from "@denofetch/core";
import { sortedRecord } from "@denofetch/core/toolkit";
import type { Project } from "@denofetch/project";
import type { PackageGraph } from "./graph.ts";

export interface ProjectImport {
  /** The packages that it names. */
  roots: string[];
  /** The lock's npm specifiers for it. */
  npmSpecifiers: string[];
}

/** A key as the name of a target. Bazel allows no `:` in one, no slash at an end, and no part that is empty or dots. */
export function targetName(key: string): string {
  const parts = key.replace(/[^!-~]|[:\\]/g, "_").split("/");
  return parts.filter((part) => !/^\.{0,2}$/.test(part)).join("/");
}

/** The keys of the import maps and package.json files, by their targets' names. Members that share a key share a target. */
export function listImports(
  plan: Plan,
  project: Project | undefined,
  graph: PackageGraph,
): Record<string, ProjectImport> {
  const imports = new Map<string, ProjectImport>();
  const add = (key: string, roots: string[], specifiers: string[] = []): void => {
    const name = targetName(key);
    // A target cannot have the name of its package's own file.
    if (name === "" || name === "BUILD.bazel") return;
    const known = imports.get(name) ?? { roots: [], npmSpecifiers: [] };
    known.roots.push(...roots);
    known.npmSpecifiers.push(...specifiers.filter((specifier) => specifier.startsWith("npm:")));
    imports.set(name, known);
  };
  for (const folder of project?.folders ?? []) {
    const modules = plan.importers.find(({ path }) => path === folder.path)?.modules ?? {};
    for (const { name, specifier, field } of folder.dependencies) {
      const isInPackageJson = field.toLowerCase().endsWith("dependencies");
      const linked = isInPackageJson && Object.hasOwn(modules, name) ? [modules[name]!] : [];
      add(name, [...graph.find(specifier), ...linked], graph.lockedSpecifiers(specifier));
    }
  }
  return sortedRecord(imports);
}
