import { parsePackageSpecifier } from "../deno/specifier.ts";
import { parsePackageId } from "../lock/npm-id.ts";

/** The forms of an id that a pattern may match: whole and, for a package, with no peers, no version and no scheme. */
function spellings(id: string): string[] {
  const exact = parsePackageId(id);
  const { scheme, name } = exact ?? parsePackageSpecifier(id) ?? {};
  if (name === undefined) return [id];
  const versioned = exact ? `${name}@${exact.version}` : name;
  return [id, `${scheme}:${versioned}`, `${scheme}:${name}`, versioned, name];
}

/** Tests ids against `--exclude` patterns. `*` stands for any text, and a final `/` takes all below it. */
export function idMatcher(patterns: readonly string[]): (id: string) => boolean {
  if (patterns.length === 0) return () => false;
  const sources = patterns.map((pattern) =>
    pattern
      .replace(/\/$/, "/*")
      .split(/\*+/)
      .map((text) => text.replace(/[\\^$.|?+()[\]{}]/g, "\\$&"))
      .join(".*"),
  );
  const expression = new RegExp(`^(?:${sources.join("|")})$`, "s");
  return (id) => spellings(id).some((spelling) => expression.test(spelling));
}

/** The `--exclude` patterns of a run. It notes which of them have matched. */
export class Exclusions {
  readonly #matchesAny: (id: string) => boolean;
  readonly #unmatched: Map<string, (id: string) => boolean>;

  constructor(patterns: readonly string[]) {
    this.#matchesAny = idMatcher(patterns);
    this.#unmatched = new Map(patterns.map((pattern) => [pattern, idMatcher([pattern])]));
  }

  readonly has = (id: string): boolean => {
    if (!this.#matchesAny(id)) return false;
    for (const [pattern, matches] of this.#unmatched) if (matches(id)) this.#unmatched.delete(pattern);
    return true;
  };

  get unmatched(): string[] {
    return [...this.#unmatched.keys()];
  }
}
