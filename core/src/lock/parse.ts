import { parsePackageSpecifier } from "../deno/specifier.ts";
import { toIntegrity } from "../util/integrity.ts";
import { compareText, sortedRecord, sortedUnique } from "../util/order.ts";
import { lineAt, parseJsonFile } from "../util/text-file.ts";
import { withoutCredentials } from "../util/url.ts";
import type { JsrEntry, Lock, NpmEntry, NpmTraits, RemoteEntry, WorkspaceFolder } from "./model.ts";
import { isSafeId, isSafePackage, type NpmId, parseNpmId } from "./npm-id.ts";
import { invalidLock, type RawLock, type RawNpmEntry, RESTORE_HINT, toRawLock } from "./raw.ts";

/** Reads a deno.lock of any version. Every URL passes through `cleanUrl`, which takes its credentials out. */
export function parseLock(text: string, path: string, cleanUrl: (url: string) => string = withoutCredentials): Lock {
  const conflictHint = "Keep either side of the conflict, then run `deno install` to complete the lock.";
  const raw = toRawLock(parseJsonFile(text, { path, hint: RESTORE_HINT, conflictHint }), path);
  // A legacy code page cannot be told from another, and a wrong guess would rename a workspace member.
  const undecoded = text.indexOf("\ufffd");
  if (undecoded !== -1) throw invalidLock(path, `line ${lineAt(text, undecoded)} is neither UTF-8 nor UTF-16`);
  return new LockReader(raw, path, cleanUrl).read();
}

class LockReader {
  private readonly links: Lock["links"];
  private readonly linkedNames: Set<string>;

  constructor(
    private readonly raw: RawLock,
    private readonly path: string,
    private readonly cleanUrl: (url: string) => string,
  ) {
    const links = Object.entries({ ...raw.workspace?.patches, ...raw.workspace?.links });
    this.links = sortedRecord(links.map(([id, link]) => [id, sortedUnique(Object.values(link).flat())]));
    this.linkedNames = new Set(Object.keys(this.links).map(withoutVersion));
  }

  read(): Lock {
    const specifiers = this.specifiers();
    const redirects = sortedRecord(
      Object.entries(this.raw.redirects).map(([from, to]) => [this.cleanUrl(from), this.cleanUrl(to)]),
    );
    const entries = [...this.jsrEntries(specifiers), ...this.npmEntries(), ...this.remoteEntries(redirects)];
    entries.sort((a, b) => compareText(a.id, b.id));
    return { specifiers: sortedRecord(specifiers), entries, redirects, workspace: this.workspace(), links: this.links };
  }

  private specifiers(): Map<string, string> {
    const { raw } = this;
    const specifiers = new Map<string, string>();
    for (const [specifier, value] of Object.entries(raw.specifiers)) {
      const parsed = parsePackageSpecifier(specifier);
      if (!parsed) throw invalidLock(this.path, `"${specifier}" is not an npm: or jsr: specifier`);
      const id = raw.version < 4 ? value : `${parsed.scheme}:${parsed.name}@${value}`;
      if (!id.startsWith(`${parsed.scheme}:`)) throw invalidLock(this.path, `"${specifier}" resolves to "${id}"`);
      // Early v3 locks give a JSR package no entry unless it has dependencies. Later, a missing entry is a local package.
      const isImplied = raw.version === 3 && parsed.scheme === "jsr";
      if (isImplied || Object.hasOwn(raw[parsed.scheme], id.slice(4))) specifiers.set(specifier, id);
      else if (parsed.scheme === "npm" && !this.linkedNames.has(`npm:${parsed.name}`)) {
        throw invalidLock(this.path, `"${specifier}" resolves to ${id}, which has no entry`);
      }
    }
    return specifiers;
  }

  private jsrEntries(specifiers: Map<string, string>): JsrEntry[] {
    // A dependency is written with no range where its package has just one specifier.
    const byShortForm = new Map<string, string>();
    for (const [specifier, id] of specifiers) byShortForm.set(withoutVersion(specifier), id);
    const resolve = (dependency: string): string[] => {
      const id = specifiers.get(dependency) ?? byShortForm.get(dependency);
      return id ? [id] : [];
    };
    const implied = [...specifiers.values()].filter((id) => id.startsWith("jsr:")).map((id) => id.slice(4));
    return sortedUnique([...Object.keys(this.raw.jsr), ...implied]).map((key) => {
      const { name, version, peers } = this.packageId(key);
      const { integrity, dependencies = [] } = this.raw.jsr[key] ?? {};
      if (peers || !name.startsWith("@")) throw invalidLock(this.path, `"${key}" is not a JSR package`);
      const id = `jsr:${key}`;
      return {
        kind: "jsr",
        id,
        name,
        version,
        dependencies: sortedUnique(dependencies.flatMap(resolve)),
        ...this.integrity(integrity, id),
      };
    });
  }

  private npmEntries(): NpmEntry[] {
    const keyByName = new Map(Object.keys(this.raw.npm).map((key) => [this.packageId(key).name, key]));
    return Object.entries(this.raw.npm).map(([key, entry]) => {
      const { name, version } = this.packageId(key);
      const optional = this.modules(key, entry.optionalDependencies, keyByName);
      const modules = sortedRecord([...this.modules(key, entry.dependencies, keyByName), ...optional]);
      const id = `npm:${key}`;
      return {
        kind: "npm",
        id,
        name,
        version,
        modules,
        dependencies: sortedUnique(Object.values(modules)),
        linked: !entry.integrity && this.linkedNames.has(`npm:${name}`),
        ...this.integrity(entry.integrity, id),
        ...(/^[0-9a-f]{40}$/i.test(entry.integrity ?? "") && { shasum: entry.integrity! }),
        ...(entry.tarball && { tarball: this.cleanUrl(entry.tarball) }),
        ...(this.raw.version >= 5 && {
          traits: traitsOf(
            entry,
            optional.map(([alias]) => alias),
          ),
        }),
      };
    });
  }

  private modules(
    owner: string,
    written: RawNpmEntry["dependencies"],
    keyByName: Map<string, string>,
  ): [string, string][] {
    const pairs = Array.isArray(written)
      ? written.map((form) => expandShortForm(form, keyByName))
      : Object.entries(written ?? {});
    return pairs.map(([alias, key]) => {
      if (!Object.hasOwn(this.raw.npm, key))
        throw invalidLock(this.path, `npm:${owner} depends on "${key}", which has no entry`);
      if (!isSafePackage(alias))
        throw invalidLock(this.path, `npm:${owner} has a dependency with the unsafe name "${alias}"`);
      return [alias, `npm:${key}`];
    });
  }

  private remoteEntries(redirects: Lock["redirects"]): RemoteEntry[] {
    const hashes = new Map<string, string | undefined>();
    for (const target of Object.values(redirects)) if (!Object.hasOwn(redirects, target)) hashes.set(target, undefined);
    for (const [url, hash] of Object.entries(this.raw.remote)) hashes.set(this.cleanUrl(url), hash);
    return [...hashes].map(([id, hash]) => ({ kind: "remote", id, dependencies: [], ...this.integrity(hash, id) }));
  }

  private workspace(): Lock["workspace"] {
    const { workspace } = this.raw;
    if (!workspace) return {};
    const folders = Object.entries({ ".": workspace, ...workspace.members });
    return sortedRecord<WorkspaceFolder>(
      folders.map(([path, { dependencies = [], packageJson }]) => [
        path,
        { dependencies, packageJson: packageJson?.dependencies ?? [] },
      ]),
    );
  }

  private packageId(key: string): NpmId {
    const id = parseNpmId(key);
    if (id && isSafeId(id)) return id;
    throw invalidLock(this.path, `"${key}" is not a safe package name and version`);
  }

  private integrity(hash: string | null | undefined, id: string): { integrity?: string } {
    if (hash === undefined || hash === null) return {};
    const integrity = toIntegrity(hash);
    if (!integrity) throw invalidLock(this.path, `${id} has "${hash}" for a hash`);
    return { integrity };
  }
}

/** From `jsr:@s/a@1` to `jsr:@s/a`. */
function withoutVersion(specifier: string): string {
  return specifier.replace(/(?<!:)@.*/, "");
}

/** From `name`, `name@version` or `alias@npm:name@version` to the required name and the entry's key. */
function expandShortForm(form: string, keyByName: Map<string, string>): [string, string] {
  const at = form.indexOf("@", 1);
  if (at === -1) return [form, keyByName.get(form) ?? form];
  return [form.slice(0, at), form.startsWith("@npm:", at) ? form.slice(at + "@npm:".length) : form];
}

function traitsOf({ os, cpu, bin, scripts, deprecated }: RawNpmEntry, optional: string[]): NpmTraits {
  return {
    ...(optional.length > 0 && { optional }),
    ...(os?.length && { os }),
    ...(cpu?.length && { cpu }),
    ...(bin && { bin }),
    ...(scripts && { scripts }),
    ...(deprecated && { deprecated }),
  };
}
