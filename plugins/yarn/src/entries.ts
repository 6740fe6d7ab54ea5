import type { NpmEntry, Registries } from "@denofetch/core";
import { compareText, sha256Hex, toIntegrity } from "@denofetch/core/toolkit";
import { registryOf, usualTarballPath } from "@denofetch/npm-package";
import { defaultUrl } from "registry-url";
import { invalidLock, type Source, splitPattern, type YarnRecord } from "./parse.ts";

/** As in a deno.lock, these stand for whichever registry is configured. */
const DEFAULT_REGISTRIES = [defaultUrl, "https://registry.yarnpkg.com/"];

/** The part after its `#` is a commit, not the hash of a download. */
const GIT_REPOSITORY = /\.git$|^https?:\/\/(github\.com|gitlab\.com|bitbucket\.org)\/[^/]+\/[^/]+\/?$/;

const NAME = /^(@[\w~!*'()-][\w.~!*'()-]*\/)?[\w~!*'()-][\w.~!*'()-]*$/;
const VERSION = /^\d[\dA-Za-z.+-]*$/;

export interface Entries {
  /** By pattern. Patterns that resolve to one download share an entry. */
  entries: Map<string, NpmEntry>;
  /** From an id to its source, where that is git or a file. */
  unfetchable: Map<string, string>;
  /** The ids that version 0.1.0 may have given to an entry, which named a package after its pattern. */
  formerIds: Map<NpmEntry, Set<string>>;
}

/** An entry, as yet with no dependencies, for each of `records`. None of them is a local folder. */
export function makeEntries(source: Source, records: Map<string, YarnRecord>, registries: Registries): Entries {
  const result: Entries = { entries: new Map(), unfetchable: new Map(), formerIds: new Map() };
  const byId = new Map<string, NpmEntry>();

  // `resolutions` makes `a@^1` share the record of `a@npm:b@1`, and then both stand for `b`.
  const targets = new Map<number, string>();
  const archives = new Set<number>();
  for (const [pattern, { line, resolved = "", integrity }] of records) {
    const range = splitPattern(pattern)[1];
    if (range.startsWith("npm:")) targets.set(line, splitPattern(range.slice("npm:".length))[0]);
    // One with no hash has a pin under its id, which must then stay as it is.
    else if (/[:/]/.test(range) && (integrity || resolved.includes("#"))) archives.add(line);
  }
  // A release comes first, so that it has the plain id and Deno's folder for its version.
  const ordered = [...records].sort(
    ([a, first], [b, second]) =>
      Number(archives.has(first.line)) - Number(archives.has(second.line)) || compareText(a, b),
  );

  for (const [pattern, record] of ordered) {
    const { version, line, resolved } = record;
    if (!resolved) throw invalidLock(source, `${pattern}, at line ${line}, has no \`resolved\` URL`);
    const [location = "", fragment = ""] = resolved.replace(/^([\w+]+:\/\/)[^/]*@/, "$1").split("#");
    const url = /^https?:/.test(location) && !GIT_REPOSITORY.test(location) ? URL.parse(location)?.href : undefined;
    const [alias] = splitPattern(pattern);
    const published = url && publishedName(url, version, registries);
    const name = published ?? targets.get(line) ?? alias;
    if (![alias, name, targets.get(line) ?? name].every((each) => NAME.test(each)) || !VERSION.test(version)) {
      throw invalidLock(source, `${JSON.stringify(pattern)}, at line ${line}, has an invalid name or version`);
    }

    // A fork or a branch can have the name and version of the package that it was made from.
    const tarball = published ? undefined : url;
    const suffix = `_${sha256Hex(location).slice(0, 8)}`;
    let id = `npm:${name}@${version}`;
    if (!url || (byId.has(id) && byId.get(id)!.tarball !== tarball)) id += suffix;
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
    const integrity = url && toIntegrity(record.integrity || fragment);
    if (integrity) entry.integrity = toIntegrity(`${entry.integrity ?? ""} ${integrity}`);
    if (!url) result.unfetchable.set(id, location);
    byId.set(id, entry);
    result.entries.set(pattern, entry);
    const former = [`npm:${alias}@${version}`, `npm:${alias}@${version}${suffix}`];
    result.formerIds.set(entry, new Set([...(result.formerIds.get(entry) ?? []), ...former]));
  }
  for (const ids of result.formerIds.values()) for (const id of ids) if (byId.has(id)) ids.delete(id);
  return result;
}

/** The package whose tarball `url` is, if that is the usual URL at its configured registry or at a public one. */
function publishedName(url: string, version: string, registries: Registries): string | undefined {
  const plain = url.replace(/%2f/i, "/");
  const [, scope, base] = /(?:(@[^/]+)\/)?([^/]+)\/-\/[^/]+$/.exec(plain) ?? [];
  // A registry's own path may end in something that looks like a scope.
  const names = base === undefined ? [] : [base, `${scope}/${base}`];
  return names.find((name) =>
    [registryOf(name, registries), ...DEFAULT_REGISTRIES].some(
      (registry) => plain === registry + usualTarballPath(name, version),
    ),
  );
}
