import { posix } from "node:path";
import { DenofetchError, type Step } from "@denofetch/core";
import { isContainedPath } from "@denofetch/core/toolkit";
import { printfField } from "./quote.ts";

const HEADER = "# Written by denofetch. Each line has kind, platforms, path, source and text, between tabs.\n";

/** The steps as `layout.sh` reads them. `locations` says where each URL is downloaded to. */
export function renderSteps(steps: readonly Step[], locations: ReadonlyMap<string, string>): string {
  const lines = steps.map((step) => {
    const [source, text] = sourceAndText(step, locations);
    // The shell takes several tabs for one, so only the last field may be empty.
    const fields = [step.kind, step.platforms ? step.platforms.join() || "none" : "all", step.path, source || "-"];
    return `${[...fields, ...(text ? [text] : [])].map(printfField).join("\t")}\n`;
  });
  return HEADER + lines.join("");
}

function sourceAndText(step: Step, locations: ReadonlyMap<string, string>): [source?: string, text?: string] {
  switch (step.kind) {
    case "place":
      return [locations.get(step.url), step.trailer];
    case "extract":
      return [locations.get(step.url)];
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
