import { basename, relative } from "node:path";
import { DenofetchError } from "@denofetch/core";
import { parsePackageSpecifier, withoutCredentials } from "@denofetch/core/toolkit";
import type { Dependency } from "@denofetch/project";
import { downloadOf, isExcluded, requirementKey, spellings } from "./locked.ts";
import { listSome } from "./messages.ts";
import type { Run, UnlockedImport } from "./run.ts";
import { installsByHand } from "./workspace.ts";

/** The dependencies of the workspace's configs for which the lock has nothing. */
export function unlockedImports({ plan, workspace, locked, lockVersion, settings }: Run): UnlockedImport[] {
  const recorded = Object.values(plan.lock.workspace).flatMap((folder) => folder.dependencies);
  const keyOf = (specifier: string): string => {
    const wanted = parsePackageSpecifier(specifier);
    return wanted ? requirementKey(wanted) : specifier;
  };
  const recordedKeys = new Set(recorded.map(keyOf));
  const linked = new Set(Object.keys(plan.lock.links).map((id) => parsePackageSpecifier(id)?.name));
  const installsPackageJson = !installsByHand(workspace) && !settings.env.DENO_NO_PACKAGE_JSON;
  const recordsImports = workspace.ownsLock && (lockVersion >= 4 || recorded.length > 0);

  const check = ({ specifier: written, file, field }: Dependency, denoJsonFile?: string): UnlockedImport[] => {
    const specifier = downloadOf(withoutCredentials(written));
    // A URL prefix or a declaration file is never locked.
    if (!specifier || /\/$|\.d\.[cm]?ts($|\?)/.test(specifier)) return [];
    const wanted = parsePackageSpecifier(specifier);
    // Unless Deno fills node_modules by itself, another package manager may look after package.json.
    if (!["imports", "scopes"].includes(field) && (!wanted || !installsPackageJson)) return [];
    if (workspace.localPackage(specifier) || (wanted && linked.has(wanted.name))) return [];
    if (spellings(specifier).some((each) => locked.exact(each) || locked.satisfying(each).length > 0)) return [];
    if (isExcluded(plan, specifier)) return [];
    // Deno lists each package of deno.json itself under `workspace`, even one that it has not locked yet.
    const isRecorded = spellings(specifier).some((each) => recordedKeys.has(keyOf(each)));
    return [{ specifier, file, isNewer: recordsImports && !!wanted && file === denoJsonFile && !isRecorded }];
  };
  return workspace.folders
    .filter((folder) => !folder.linked)
    .flatMap((folder) => folder.dependencies.flatMap((dependency) => check(dependency, folder.denoJsonFile)));
}

function describe({ workspace }: Run, imports: readonly UnlockedImport[]): string {
  return listSome(imports.map(({ specifier, file }) => `${specifier} (${relative(workspace.root, file)})`));
}

export function assertFresh(run: Run): void {
  const newer = run.unlocked.filter(({ isNewer }) => isNewer);
  if (newer.length === 0) return;
  const lock = basename(run.settings.lockFile!);
  throw new DenofetchError("LOCK_STALE", `${lock} is stale: it lacks ${describe(run, newer)}.`, {
    hint: "Run `deno install` to bring it up to date. To go on without a package, name it with --exclude.",
  });
}

/** `deno run` locks only what it loads, so these are harmless unless something imports them. */
export function warnOfUnlocked(run: Run, supplied: ReadonlyMap<string, unknown>): void {
  const imports = run.unlocked.filter(({ specifier }) => !supplied.has(specifier));
  if (imports.length === 0) return;
  run.log.warn(
    `${basename(run.settings.lockFile!)} may be stale: it lacks ${describe(run, imports)}. ` +
      "If the code imports what it lacks, run `deno install` first.",
  );
}

/** Deno reads an empty config as `{}`. That is a loss only where the lock remembers what the file declared. */
export function checkEmptyConfigs({ workspace, plan, log }: Run): void {
  for (const { path, emptyFiles } of workspace.folders) {
    for (const file of emptyFiles) {
      const recorded = plan.lock.workspace[path]?.[basename(file) === "package.json" ? "packageJson" : "dependencies"];
      if (recorded?.length) {
        throw new DenofetchError("FILE_EMPTY", `${file} is empty, though the lock says that it has ${recorded[0]}.`, {
          hint: "Restore it from version control. If it is meant to be empty, run `deno install`.",
        });
      }
      log.warn(`${relative(workspace.root, file)} is empty, and is read as {}.`);
    }
  }
}
