import { join } from "node:path";
import { DenofetchError, type FileReader, type Lock, type NpmEntry, type Registries } from "@denofetch/core";
import { compareText, sortedRecord, sortedUnique } from "@denofetch/core/toolkit";
import { type Entries, makeEntries } from "./entries.ts";
import {
  dependenciesOf,
  invalidLock,
  isLocal,
  parseYarnLock,
  type Source,
  splitPattern,
  type YarnRecord,
} from "./parse.ts";
import { Workspace } from "./workspace.ts";

export interface YarnLock extends Entries {
  source: Source;
  lock: Lock;
  workspace: Workspace;
  records: Map<string, YarnRecord>;
  /** From each pattern that stands for a local folder to the `file:` or `link:` range of that folder. */
  localRanges: Map<string, string>;
  /** The package whose entry ends the file, and the names of the dependencies that are listed for it. */
  last?: { id: string; listed: string[] };
}

type Reading = Omit<YarnLock, "lock" | "last">;

/** A yarn.lock and the package.json files of its project, as a lock. */
export function readYarnLock(source: Source, projectDir: string, registries: Registries, files?: FileReader): YarnLock {
  const records = parseYarnLock(source);
  const workspace = new Workspace(source, projectDir, files);
  const localRanges = findLocalRanges(records, workspace);
  const downloads = new Map([...records].filter(([pattern]) => !localRanges.has(pattern)));
  const reading = { source, workspace, records, localRanges, ...makeEntries(source, downloads, registries) };
  const { entries } = reading;
  linkEntries(reading);
  describeTraits(entries, records);

  const lock = {
    ...declareSpecifiers(reading),
    entries: [...new Set(entries.values())].sort((a, b) => compareText(a.id, b.id)),
    redirects: {},
    links: {},
  };
  const [lastPattern, lastRecord] = [...records].at(-1) ?? [];
  const id = entries.get(lastPattern ?? "")?.id;
  const last = id === undefined ? undefined : { id, listed: dependenciesOf(lastRecord!).map(([name]) => name) };
  return { ...reading, lock, last };
}

/**
 * Through `resolutions`, a pattern with an ordinary range can stand for a folder. For `file:` it then shares that
 * folder's record. For `link:` it has a record of its own with no URL, and only package.json tells the folder.
 */
function findLocalRanges(records: Map<string, YarnRecord>, { resolutions }: Workspace): Map<string, string> {
  const byLine = new Map<number, string>();
  for (const [pattern, { line }] of records) {
    const range = splitPattern(pattern)[1];
    if (isLocal(range)) byLine.set(line, range);
  }
  const found = [...records].flatMap(([pattern, { line, resolved }]) => {
    const [name, own] = splitPattern(pattern);
    const replacement = resolved ? undefined : resolutions.find((each) => each.name === name && isLocal(each.range));
    const range = isLocal(own) ? own : (byLine.get(line) ?? replacement?.range);
    return range === undefined ? [] : [[pattern, range] as const];
  });
  return new Map(found);
}

/** Whether a dependency that has no entry is a folder of the project. */
function isFolder({ localRanges, workspace }: Reading, name: string, range: string): boolean {
  const isMember = [workspace.root, ...workspace.members.values()].some((member) => member.name === name);
  return isMember || isLocal(range) || localRanges.has(`${name}@${range}`);
}

function linkEntries(reading: Reading): void {
  const { source, entries, records } = reading;
  for (const [pattern, entry] of entries) {
    const record = records.get(pattern)!;
    for (const [name, range] of dependenciesOf(record)) {
      const dependency = entries.get(`${name}@${range}`);
      if (dependency) entry.modules[name] = dependency.id;
      else if (isFolder(reading, name, range)) continue;
      else if (Object.hasOwn(record.optionalDependencies, name) && isInRegistry(range) && source.text.endsWith("\n")) {
        // When npm rewrites a yarn.lock, it drops the packages of other platforms. Yarn then asks the registry.
        entry.unlocked = { ...entry.unlocked, [name]: specifierOf(name, range) };
      } else
        throw invalidLock(source, `${pattern}, at line ${record.line}, needs ${name}@${range}, which has no entry`);
    }
    entry.modules = sortedRecord(Object.entries(entry.modules));
    entry.dependencies = sortedUnique(Object.values(entry.modules));
  }
}

function isInRegistry(range: string): boolean {
  return range.startsWith("npm:") || !/[:/]/.test(range);
}

/** Spells a dependency as Deno would. */
function specifierOf(name: string, range: string): string {
  return range.startsWith("npm:") ? range : `npm:${name}@${range.trim() || "*"}`;
}

/**
 * An entry with no traits makes the npm plugin ask the registry. That is needed for a missing hash, and for the `os`
 * and `cpu` of an optional package. All else is in the tarball, which is downloaded anyway.
 */
function describeTraits(entries: Map<string, NpmEntry>, records: Map<string, YarnRecord>): void {
  const optionalIn = (pattern: string): [string, string][] =>
    Object.entries(records.get(pattern)!.optionalDependencies);
  const optionalEntries = new Set(
    [...entries.keys()].flatMap(optionalIn).map(([name, range]) => entries.get(`${name}@${range}`)),
  );
  for (const [pattern, entry] of entries) {
    if (!entry.integrity || optionalEntries.has(entry)) continue;
    const optional = optionalIn(pattern).map(([name]) => name);
    entry.traits = optional.length > 0 ? { optional: optional.sort() } : {};
  }
}

/** What the project's folders ask for, as a deno.lock would list it. Fails if the lock lacks any of it. */
function declareSpecifiers(reading: Reading): Pick<Lock, "specifiers" | "workspace"> {
  const { source, entries, records, workspace } = reading;
  const specifiers = new Map<string, string>();
  const declare = (name: string, range: string): string | undefined => {
    const entry = entries.get(`${name}@${range}`);
    if (!entry) return undefined;
    const specifier = specifierOf(name, isInRegistry(range) ? range : entry.version);
    specifiers.set(specifier, entry.id);
    return specifier;
  };

  const folders = [[".", workspace.root] as const, ...workspace.members].map(([path, packageJson]) => {
    const declared = dependenciesOf(packageJson).flatMap(([name, range]) => {
      const specifier = declare(name, range);
      if (specifier || isFolder(reading, name, range)) return specifier ?? [];
      throw staleLock(source, join(workspace.dir, path, "package.json"), `${name}@${range}`);
    });
    return [path, { dependencies: [] as string[], packageJson: sortedUnique(declared) }] as const;
  });
  for (const [pattern, record] of records) {
    if (!entries.has(pattern)) for (const [name, range] of dependenciesOf(record)) declare(name, range);
  }
  return { specifiers: sortedRecord(specifiers), workspace: sortedRecord(folders) };
}

function staleLock(source: Source, packageJson: string, pattern: string): DenofetchError {
  if (!source.text.endsWith("\n")) return invalidLock(source, `it lacks ${pattern}`);
  const message = `${source.path} is stale or cut short: it lacks ${pattern}, which ${packageJson} asks for.`;
  return new DenofetchError("LOCK_STALE", message, { hint: "Run `yarn install` to bring it up to date." });
}
