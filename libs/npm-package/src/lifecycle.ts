import { shippedPath } from "@denofetch/core/toolkit";
import * as runner from "../lifecycle/runner.mjs";

export { readManifest } from "../lifecycle/runner.mjs";

/** Runs a package's lifecycle scripts as npm would, until one fails. Gives that failure. */
export function runLifecycleScripts(
  options: Omit<runner.LifecycleOptions, "nodeOnDeno">,
): Promise<runner.ScriptFailure | undefined> {
  const nodeOnDeno = shippedPath("libs/npm-package/lifecycle/node-on-deno.mjs");
  return runner.runLifecycleScripts({ ...options, nodeOnDeno });
}
