import { posix } from "node:path";
import { DenofetchError, type Step } from "@denofetch/core";
import { isContainedPath } from "@denofetch/core/toolkit";
import { printfField } from "../quote.ts";

const HEADER =
  "# Written by denofetch. private/layout/lay-out.sh describes the lines. Each ## starts one action's steps.\n";

/** The text of steps.txt. `locations` says where each URL is downloaded to. */
export function renderSteps(
  sections: Iterable<readonly [name: string, steps: readonly Step[]]>,
  locations: ReadonlyMap<string, string>,
): string {
  const line = (step: Step): string => {
    const kind = "executable" in step && step.executable ? `${step.kind}-executable` : step.kind;
    const platforms = step.platforms ? step.platforms.join() || "none" : "all";
    const [source, ...rest] = fieldsOf(step, locations);
    // The shell takes several tabs for one, so only the last field may be empty.
    const fields = [kind, platforms, step.path, source || "-", ...rest.flatMap((field) => field || [])];
    return `${fields.map(printfField).join("\t")}\n`;
  };
  return HEADER + [...sections].map(([name, steps]) => `## ${name}\n${steps.map(line).join("")}`).join("");
}

function fieldsOf(step: Step, locations: ReadonlyMap<string, string>): (string | undefined)[] {
  switch (step.kind) {
    case "place":
      return [locations.get(step.url), step.trailer];
    case "extract":
      return [locations.get(step.url), step.url, ...(step.executables ?? [])];
    case "write":
      return [undefined, step.text];
    case "patch":
      return [step.name, step.diff];
    case "link":
      assertStaysInTree(step);
      return [undefined, step.target];
  }
}

function assertStaysInTree({ path, target, local }: Extract<Step, { kind: "link" }>): void {
  const resolved = posix.join(posix.dirname(path), target).replace(/\/$/, "");
  if (!local && !posix.isAbsolute(target) && isContainedPath(resolved)) return;
  throw new DenofetchError(
    "BAZEL_LINK_LEAVES_TREE",
    `The link ${JSON.stringify(path)} points out of the tree, to ${JSON.stringify(target)}, which Bazel cannot store.`,
    { hint: "Have the plugin that makes the link place or write the file instead." },
  );
}
