import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { DenofetchError, type Plan, type PluginContext } from "@denofetch/core";
import { scriptEnvironment } from "./environment.ts";
import type { ScriptJob } from "./jobs.ts";

export interface ScriptContext extends Pick<PluginContext, "settings" | "log" | "signal"> {
  plan: Plan;
  /** The tree's folder. */
  out: string;
}

const EVENTS = ["preinstall", "install", "postinstall"];

/** How much of a failed script's output is shown. The cause is usually at the end. */
const OUTPUT_CHARACTERS = 32_000;

/** Runs a package's scripts in its folder. After a failure, the caller must discard that folder. */
export async function runScripts(job: ScriptJob, { plan, out, settings, log, signal }: ScriptContext): Promise<void> {
  const node = plan.packages.find(({ id }) => id === job.id)!.node!;
  const cwd = join(out, job.path);
  const environment = scriptEnvironment(node, cwd, settings);

  for (const event of EVENTS) {
    const script = node.scripts?.[event];
    if (!script) continue;
    // A registry adds this script if the author had a binding.gyp, even one that was not published, as with fsevents.
    if (script === "node-gyp rebuild" && !existsSync(join(cwd, "binding.gyp"))) continue;

    log.info(`Running the ${event} script of ${node.name}@${node.version}`);
    const env = { ...environment, npm_lifecycle_event: event, npm_lifecycle_script: script };
    const { failure, output } = await runShell(script, { cwd, env, signal });
    if (!failure) continue;

    const message = `The ${event} script of ${node.name}@${node.version} ${failure}:\n$ ${script}\n${output}`;
    const needs = /\bgyp\b/.test(script + output)
      ? " It uses node-gyp, which comes with npm and needs Python, make, a C++ compiler and Node's headers (npm_config_nodedir)."
      : "";
    const error = new DenofetchError("SCRIPT_FAILED", stripVTControlCharacters(message).trimEnd(), {
      hint: `Mend what the script reports, patch the package, or stop allowing the scripts of ${node.name}.${needs}`,
    });
    error.package = job.id;
    throw error;
  }
}

async function runShell(
  script: string,
  options: { cwd: string; env: NodeJS.ProcessEnv; signal: AbortSignal },
): Promise<{ failure?: string; output: string }> {
  options.signal.throwIfAborted();
  const child = spawn(script, { ...options, shell: true, stdio: ["ignore", "pipe", "pipe"] });
  const streams = [child.stdout, child.stderr];
  let output = "";
  for (const stream of streams) {
    stream.setEncoding("utf8").on("data", (text: string) => (output = (output + text).slice(-OUTPUT_CHARACTERS)));
  }
  try {
    const [code, killedBy] = (await once(child, "close")) as [number | null, string | null];
    if (code === 0) return { output };
    return { failure: killedBy ? `was ended by ${killedBy}` : `exited with code ${code}`, output };
  } catch (error) {
    options.signal.throwIfAborted();
    throw error;
  } finally {
    // After an abort, the shell's own children may hold the pipes open.
    for (const stream of streams) stream.destroy();
  }
}
