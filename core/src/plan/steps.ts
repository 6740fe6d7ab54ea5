import { DenofetchError } from "../errors.ts";
import { compareText } from "../util/order.ts";
import { isContainedPath } from "../util/paths.ts";
import { PLATFORMS, unitePlatforms } from "./platforms.ts";
import type { Step } from "./schema.ts";

function sharePlatform(a: Step, b: Step): boolean {
  return (a.platforms ?? PLATFORMS).some((platform) => b.platforms?.includes(platform) ?? true);
}

/** Sorts steps and joins equal ones. Fails if a path is unsafe, or if two steps would write different things to it. */
export function mergeSteps(
  steps: readonly Step[],
  authorOf: (step: Step) => string,
  integrityOf: (url: string) => string,
): Step[] {
  const effectOf = (step: Step): string =>
    JSON.stringify({ ...step, url: "url" in step && integrityOf(step.url), package: undefined, platforms: undefined });
  const urlOf = (step: Step): string | false => "url" in step && step.url;
  const conflict = (a: Step, b: Step, fault: string): DenofetchError => {
    const [first, second] = [a, b].map((step) => `"${authorOf(step)}"${step.package ? ` (for ${step.package})` : ""}`);
    return new DenofetchError("PATH_CONFLICT", `The plugins ${first} and ${second} ${fault} in the ${a.tree} tree.`, {
      hint: "Give one of them another path, or leave one package out with --exclude. A plugin replaces a step with layout.remove.",
    });
  };
  const ordered = steps.toSorted((a, b) => compareText(a.tree, b.tree) || compareText(a.path, b.path));
  const byPath = new Map<string, Step[]>();
  const merged: Step[] = [];
  for (const step of ordered) {
    if (typeof step.path !== "string" || !isContainedPath(step.path)) {
      const error = new DenofetchError(
        "PATH_UNSAFE",
        `The plugin "${authorOf(step)}" writes to "${step.path}", which is not inside the tree.`,
        {
          hint: `A path is relative, with no "." or ".." part.${step.package ? ` To go on, leave out ${step.package} with --exclude.` : ""}`,
        },
      );
      throw Object.assign(error, { plugin: authorOf(step), hook: "transform" });
    }
    if (step.kind === "patch") {
      merged.push(step);
      continue;
    }
    const key = `${step.tree}/${step.path}`;
    // Only an extracted folder can have anything below it. Below a link, a step would write somewhere else.
    for (let end = key.lastIndexOf("/"); end > step.tree.length; end = key.lastIndexOf("/", end - 1)) {
      const above = byPath
        .get(key.slice(0, end))
        ?.find((other) => other.kind !== "extract" && sharePlatform(other, step));
      if (above) throw conflict(above, step, `write both "${above.path}" and, below it, "${step.path}"`);
    }
    const others = byPath.get(key) ?? [];
    const twin = others.find((other) => effectOf(other) === effectOf(step));
    const rival = others.find((other) => other !== twin && sharePlatform(other, step));
    if (rival) throw conflict(rival, step, `write different bytes to "${step.path}"`);
    if (twin) {
      twin.platforms = unitePlatforms([twin.platforms, step.platforms]);
      if (urlOf(twin) === urlOf(step)) twin.package = [twin.package, step.package].sort()[0];
      continue;
    }
    byPath.set(key, [...others, step]);
    merged.push(step);
  }
  return merged;
}
