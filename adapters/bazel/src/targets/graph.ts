import type { Downloads, Package, Plan } from "@denofetch/core";
import {
  isHttpUrl,
  parsePackageSpecifier,
  reachable,
  settleAll,
  spellUrl,
  withoutFragment,
} from "@denofetch/core/toolkit";
import type { Project } from "@denofetch/project";
import type { LockFacts, RawLock } from "./lock-facts.ts";

/** A string where an import could stand. A match too many only makes a target larger, so no parser is needed. */
const POSSIBLE_IMPORT = /(?:from|import|require|types|path|resolve|URL|\*\/)\s*[=(]?\s*(?=["'`]([^"'`\n]+)["'`])/g;
const JSX_PRAGMA = /@jsxImportSource(?:Types)?\s+([^\s*]+)/g;

/** Which packages need which. It has the packages of the plan, and those of the lock that were left out. */
export class PackageGraph {
  readonly #edges = new Map<string, string[]>();
  readonly #plan: Plan;
  readonly #facts: LockFacts;
  readonly #urls = new Map<string, string[]>();

  constructor(plan: Plan, facts: LockFacts, raw: RawLock | undefined) {
    this.#plan = plan;
    this.#facts = facts;
    for (const { id, dependencies } of facts.lock.entries) this.#link(id, dependencies);
    for (const { id, dependencies, node } of plan.packages) {
      this.#link(id, [...dependencies, ...Object.values(node?.modules ?? {})]);
    }
    // Deno refuses a lock that names an optional peer and lacks it.
    for (const [key, { optionalPeers = [] }] of Object.entries(raw?.npm ?? {})) {
      for (const peer of optionalPeers) {
        const wanted = `npm:${peer.replace(/^.+?@npm:/, "")}`;
        this.#link(
          `npm:${key}`,
          this.ids.filter((id) => id === wanted || id.startsWith(`${wanted}@`)),
        );
      }
    }
    for (const id of this.ids.filter(isHttpUrl)) {
      const url = withoutFragment(id);
      this.#urls.set(url, [...(this.#urls.get(url) ?? []), id]);
    }
  }

  get ids(): string[] {
    return [...this.#edges.keys()];
  }

  dependenciesOf(id: string): readonly string[] {
    return this.#edges.get(id) ?? [];
  }

  closure(roots: Iterable<string>): Set<string> {
    return reachable(roots, (id) => this.dependenciesOf(id));
  }

  /** The lock's specifiers that `specifier` may stand for. Deno spells a range in its own way, as `1` for `^1.0.0`. */
  lockedSpecifiers(specifier: string): string[] {
    const wanted = parsePackageSpecifier(specifier);
    if (!wanted) return [];
    const names = [`${wanted.scheme}:${wanted.name}`];
    if (wanted.scheme === "jsr") names.push(`npm:@jsr/${wanted.name.slice(1).replace("/", "__")}`);
    const candidates = Object.keys(this.#facts.lock.specifiers).filter((key) =>
      names.some((name) => key === name || key.startsWith(`${name}@`)),
    );
    const range = wanted.range ?? "*";
    const spellings = [range, range.replace(/^\^([1-9]\d*)(\.0){0,2}$/, "$1").replace(/^[\^~](\d+\.\d+)\.0$/, "$1")];
    const exact = candidates.filter((key) => spellings.includes(parsePackageSpecifier(key)?.range ?? "*"));
    return exact.length > 0 ? exact : candidates;
  }

  /** The packages that an import of `specifier` may load. One that ends in a slash stands for all below it. */
  find(specifier: string): string[] {
    if (!isHttpUrl(specifier)) return this.lockedSpecifiers(specifier).map((key) => this.#facts.lock.specifiers[key]!);
    const url = withoutFragment(spellUrl(specifier)!);
    const urls = url.endsWith("/") ? [...this.#urls.keys()].filter((each) => each.startsWith(url)) : [url];
    return urls.flatMap((each) => this.#urls.get(each) ?? []);
  }

  /** Neither lock says what a remote module imports, so this reads those that `roots` lead to. */
  async readRemoteImports(roots: string[], project: Project, downloads: Downloads): Promise<void> {
    const packages = new Map(this.#plan.packages.map((pkg) => [pkg.id, pkg]));
    const seen = new Set<string>();
    const visit = async (id: string): Promise<void> => {
      if (seen.has(id) || !isHttpUrl(id)) return;
      seen.add(id);
      const pkg = packages.get(id);
      if (pkg?.artifacts[0]) {
        const text = (await downloads.read(pkg.artifacts[0])).toString();
        this.#link(id, this.#importsOf(pkg, text, project));
      }
      await settleAll(this.dependenciesOf(id).map(visit));
    };
    await settleAll(roots.map(visit));
  }

  #importsOf({ id, group, responses }: Package, text: string, project: Project): string[] {
    const { location, "x-typescript-types": types } = responses?.[0]?.headers ?? {};
    const specifiers = new Set([
      ...[location, types].flatMap((header) => (header && spellUrl(header, id)) || []),
      ...[...text.matchAll(POSSIBLE_IMPORT)].map((match) => match[1]!),
      ...[...text.matchAll(JSX_PRAGMA)].flatMap(([, base]) => [`${base}/jsx-runtime`, `${base}/jsx-dev-runtime`]),
    ]);
    const found = [...specifiers].flatMap((specifier) => {
      const url = project.resolve(specifier, id) ?? spellUrl(specifier, id);
      return url ? this.find(url) : [];
    });
    // A computed import may load any module of the same library.
    const isComputed = group !== undefined && /\bimport\(\s*[^"'\s]/.test(text);
    return isComputed
      ? [...found, ...this.#plan.packages.flatMap((pkg) => (pkg.group === group ? pkg.id : []))]
      : found;
  }

  #link(id: string, dependencies: readonly string[]): void {
    this.#edges.set(id, [...this.dependenciesOf(id), ...dependencies]);
  }
}
