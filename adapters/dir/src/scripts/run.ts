import { join } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { DenofetchError, type PluginContext } from "@denofetch/core";
import { INSTALL_SCRIPTS, runLifecycleScripts, withoutSecrets } from "@denofetch/npm-package";
import type { ScriptJob } from "./jobs.ts";

/** Runs a package's scripts in its folder below `out`. After a failure, the caller must discard that folder. */
export async function runScripts(job: ScriptJob, out: string, context: PluginContext): Promise<void> {
  const { settings, files, log, signal } = context;
  const { name, version, scripts = {} } = job.node;
  const failure = await runLifecycleScripts({
    folder: join(out, job.path),
    tree: out,
    name,
    version,
    scripts: INSTALL_SCRIPTS.flatMap((event) => (scripts[event] ? [[event, scripts[event]] as const] : [])),
    env: withoutSecrets(settings, files),
    initCwd: settings.workspaceDir,
    onStart: (event) => log.info(`Running the ${event} script of ${name}@${version}`),
    signal,
  });
  if (!failure) return;

  const { event, script, ending, output } = failure;
  const message = `The ${event} script of ${name}@${version} ${ending}:\n$ ${script}\n${output}`;
  const needs = /\bgyp\b/.test(script + output)
    ? " It uses node-gyp, which comes with npm and needs Python, make, a C++ compiler and Node's headers (npm_config_nodedir)."
    : "";
  const error = new DenofetchError("SCRIPT_FAILED", stripVTControlCharacters(message).trimEnd(), {
    hint: `Mend what the script reports, patch the package, or stop allowing the scripts of ${name}.${needs}`,
  });
  error.package = job.id;
  throw error;
}
