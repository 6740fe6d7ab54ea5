import { DenofetchError } from "@denofetch/core";
import type { ProjectFolder } from "@denofetch/project";
import { isInRange } from "./versions.ts";

type PackageJson = ProjectFolder["packageJson"];

/** One key of `overrides`, such as `"a@^1": { ".": "1.2.0", "b": "2" }`. */
interface Rule {
  name: string;
  /** The rule is only for versions in this range. */
  selector?: string;
  /** What takes the dependency's place. The empty text cancels the rules after it. */
  value?: string;
  children: Rule[];
}

function parseRules(overrides: unknown): Rule[] {
  if (typeof overrides !== "object" || overrides === null) return [];
  return Object.entries(overrides).flatMap(([key, written]) => {
    const [, name, selector] = /^(.[^@]*)(?:@(.*))?$/.exec(key) ?? [];
    const value: unknown = typeof written === "string" ? written : written?.["."];
    if (!name || key === ".") return [];
    return { name, selector, value: typeof value === "string" ? value : undefined, children: parseRules(written) };
  });
}

function selects({ selector }: Rule, version: string | undefined): boolean {
  return selector === undefined || (version !== undefined && isInRange(version, selector));
}

/** The `overrides` of the root package.json that are in force at one place of the graph. */
export class Overrides {
  readonly #root: PackageJson;
  readonly #rules: Rule[];

  constructor(root: PackageJson, rules = parseRules(root?.overrides)) {
    this.#root = root;
    this.#rules = rules;
  }

  /** Those for the dependencies of a package, and for all below them. The nested rules come first. */
  below(name: string, version: string): Overrides {
    const opened = this.#rules.filter(
      (rule) => rule.name === name && rule.children.length > 0 && selects(rule, version),
    );
    if (opened.length === 0) return this;
    const others = this.#rules.filter((rule) => !opened.includes(rule));
    return new Overrides(this.#root, [...opened.flatMap(({ children }) => children), ...others]);
  }

  /** The range or `npm:` alias to take for `name`, if any. `usualVersion` gives its version without overrides. */
  async replacement(name: string, usualVersion: () => Promise<string | undefined>): Promise<string | undefined> {
    const rules = this.#rules.filter((rule) => rule.name === name && rule.value !== undefined);
    if (rules.length === 0) return undefined;
    let rule = rules.find(({ selector }) => selector === undefined);
    if (!rule) {
      const version = await usualVersion();
      rule = rules.find((each) => selects(each, version));
    }
    if (!rule?.value) return undefined;
    const { dependencies, devDependencies } = this.#root ?? {};
    const value = rule.value.startsWith("$")
      ? { ...dependencies, ...devDependencies }[rule.value.slice(1)]
      : rule.value;
    if (value && (value.startsWith("npm:") || !value.includes(":"))) return value;
    throw unsupportedOverride(name, rule.value);
  }
}

export function unsupportedOverride(name: string, value: string): DenofetchError {
  const message = `The lock lacks npm:${name}, and "overrides" in package.json gives it "${value}", which denofetch does not resolve.`;
  return new DenofetchError("SPECIFIER_UNSUPPORTED", message, {
    hint: "Have Deno lock the package, with `deno install` or `deno add`, or write a range there.",
  });
}
