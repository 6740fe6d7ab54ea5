import { join } from "node:path";
import { DenofetchError, type FileReader, type Lock, type NpmEntry, type Registries } from "@denofetch/core";
import { compareText, sha256Hex, sortedRecord, sortedUnique, toIntegrity } from "@denofetch/core/toolkit";
import { type ProjectFolder, readProject } from "@denofetch/project";
import { defaultUrl } from "registry-url";
import { invalidLock, isLocal, parseYarnLock, type Source, splitPattern, type YarnRecord } from "./parse.ts";

/** As in a deno.lock, these stand for whichever registry is configured. */
const DEFAULT_REGISTRIES = [defaultUrl, "https://registry.yarnpkg.com/"];

/** The part after its `#` is a commit, not the hash of a download. */
const GIT_REPOSITORY = /\.git$|^https?:\/\/(github\.com|gitlab\.com|bitbucket\.org)\/[^/]+\/[^/]+\/?$/;

const NAME = /^(@[\w~!*'()-][\w.~!*'()-]*\/)?[\w~!*'()-][\w.~!*'()-]*$/;
const VERSION = /^\d[\dA-Za-z.+-]*$/;

export interface YarnLock {
  source: Source;
  lock: Lock;
  /** The package whose entry ends the file, and the names of the dependencies that are listed for it. */
  last?: { id: string; listed: string[] };
  /** From an id to its source, where that is git or a file. */
  unfetchable: Map<string, string>;
}

/** A yarn.lock and the package.json files of its project, as a lock. */
export function readYarnLock(source: Source, projectDir: string, registries: Registries, files?: FileReader): YarnLock {
  const records = parseYarnLock(source);
  const project = readProject(projectDir, files);
  if (!project?.folders[0]?.packageJson) {
    throw new DenofetchError("PACKAGE_JSON_NOT_FOUND", `There is no package.json beside ${source.path}.`, {
      hint: "A yarn.lock does not say what the project depends on. Put its package.json, and those of its workspaces, beside it.",
    });
  }
  const members = new Set(project.folders.map((folder) => folder.packageJson?.name));
  const { entries, unfetchable } = makeEntries(source, records, registries);

  for (const [pattern, entry] of entries) {
    const record = records.get(pattern)!;
    for (const [name, range] of dependenciesOf(record)) {
      const dependency = entries.get(`${name}@${range}`);
      if (dependency) entry.modules[name] = dependency.id;
      else if (!members.has(name) && !isLocal(range)) {
        throw invalidLock(source, `${pattern}, at line ${record.line}, needs ${name}@${range}, which has no entry`);
      }
    }
    entry.modules = sortedRecord(Object.entries(entry.modules));
    entry.dependencies = sortedUnique(Object.values(entry.modules));
  }

  describeTraits(entries, records);

  const specifiers = new Map<string, string>();
  /** Spells a dependency as Deno would. Gives nothing if the lock has no download for it. */
  const declare = (name: string, range: string): string | undefined => {
    const entry = entries.get(`${name}@${range}`);
    if (!entry) return undefined;
    const specifier = range.startsWith("npm:")
      ? range
      : `npm:${name}@${/[:/]/.test(range) ? entry.version : range.trim() || "*"}`;
    specifiers.set(specifier, entry.id);
    return specifier;
  };

  const workspace = project.folders.flatMap((folder) => {
    if (folder.linked || !folder.packageJson) return [];
    const declared = dependenciesOf(folder.packageJson).flatMap(([name, range]) => {
      const specifier = declare(name, range);
      if (!specifier && !isLocal(range) && !members.has(name)) throw staleLock(source, folder, `${name}@${range}`);
      return specifier ?? [];
    });
    return [[folder.path, { dependencies: [] as string[], packageJson: sortedUnique(declared) }] as const];
  });
  for (const [pattern, record] of records) {
    if (!entries.has(pattern)) for (const [name, range] of dependenciesOf(record)) declare(name, range);
  }

  const lock = {
    specifiers: sortedRecord(specifiers),
    entries: [...new Set(entries.values())].sort((a, b) => compareText(a.id, b.id)),
    redirects: {},
    workspace: sortedRecord(workspace),
    links: {},
  };
  const [lastPattern, lastRecord] = [...records].at(-1) ?? [];
  const id = entries.get(lastPattern ?? "")?.id;
  const last = id === undefined ? undefined : { id, listed: dependenciesOf(lastRecord!).map(([name]) => name) };
  return { source, lock, last, unfetchable };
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

type Ranges = Record<string, string>;

/** Where a name is in several fields, Yarn takes the optional one first and the development one last. */
function dependenciesOf(of: {
  dependencies?: Ranges;
  devDependencies?: Ranges;
  optionalDependencies?: Ranges;
}): [string, string][] {
  return Object.entries({ ...of.devDependencies, ...of.dependencies, ...of.optionalDependencies });
}

function staleLock(source: Source, folder: ProjectFolder, pattern: string): DenofetchError {
  if (!source.text.endsWith("\n")) return invalidLock(source, `it lacks ${pattern}`);
  const message = `${source.path} is stale or cut short: it lacks ${pattern}, which ${join(folder.dir, "package.json")} asks for.`;
  return new DenofetchError("LOCK_STALE", message, { hint: "Run `yarn install` to bring it up to date." });
}

/** An entry for each pattern but the local ones. Patterns that resolve to one download share one. */
function makeEntries(
  source: Source,
  records: Map<string, YarnRecord>,
  registries: Registries,
): { entries: Map<string, NpmEntry>; unfetchable: Map<string, string> } {
  const entries = new Map<string, NpmEntry>();
  const unfetchable = new Map<string, string>();
  const byId = new Map<string, NpmEntry>();

  for (const [pattern, record] of [...records].sort(([a], [b]) => compareText(a, b))) {
    const [alias, range] = splitPattern(pattern);
    if (isLocal(range)) continue;
    const name = range.startsWith("npm:") ? splitPattern(range.slice("npm:".length))[0] : alias;
    const { version } = record;
    if (!NAME.test(alias) || !NAME.test(name) || !VERSION.test(version)) {
      throw invalidLock(source, `${JSON.stringify(pattern)}, at line ${record.line}, has an invalid name or version`);
    }

    const [location, fragment = ""] = record.resolved!.replace(/^([\w+]+:\/\/)[^/]*@/, "$1").split("#") as [
      string,
      string?,
    ];
    const url = /^https?:/.test(location) && !GIT_REPOSITORY.test(location) ? URL.parse(location)?.href : undefined;
    const tarball = url && isUsualUrl(url, name, version, registries) ? undefined : url;
    const integrity = url && toIntegrity(record.integrity || fragment);

    // A fork can have the name and version of the package that it was made from.
    let id = `npm:${name}@${version}`;
    if (!url || (byId.has(id) && byId.get(id)!.tarball !== tarball)) id += `_${sha256Hex(location).slice(0, 8)}`;
    const entry: NpmEntry = byId.get(id) ?? {
      kind: "npm",
      id,
      name,
      version,
      dependencies: [],
      modules: {},
      linked: false,
      ...(tarball && { tarball }),
    };
    if (integrity) entry.integrity = toIntegrity(`${entry.integrity ?? ""} ${integrity}`);
    if (!url) unfetchable.set(id, location);
    byId.set(id, entry);
    entries.set(pattern, entry);
  }
  return { entries, unfetchable };
}

function isUsualUrl(url: string, name: string, version: string, { npm, scopes }: Registries): boolean {
  const path = `${name}/-/${name.split("/").at(-1)}-${version}.tgz`;
  const scope = name.startsWith("@") ? name.split("/")[0]! : "";
  const configured = scopes[scope] ?? scopes[scope.slice(1)] ?? npm;
  return [configured, ...DEFAULT_REGISTRIES].some((registry) => url.replace(/%2f/i, "/") === registry + path);
}
