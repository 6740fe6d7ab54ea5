#!/usr/bin/env node
// Bundled by itself, and kept small: a run with nothing to do loads no more than this.
import module from "node:module";
import { runtimeFault } from "./runtime.ts";
import { LastRunNote } from "./shortcut/last-run.ts";
import { takeShortcut } from "./shortcut/take-shortcut.ts";

/** The bundler puts a hash of the code here. */
declare const BUILD_ID: string;

function loadCommandLine(): typeof import("./full-run.ts") {
  // Node 22 and later keep compiled code in their own temporary folder.
  (module as { enableCompileCache?(): unknown }).enableCompileCache?.();
  return module.createRequire(__filename)("./cli.cjs") as typeof import("./full-run.ts");
}

async function start(argv: string[]): Promise<void> {
  const fault = runtimeFault(process.versions);
  if (fault) {
    console.error(fault);
    try {
      await loadCommandLine().removeOwnLockEntry(process.cwd());
    } finally {
      // A runtime this old may fail even at that, which would only hide the message above.
      process.exit(1);
    }
  }
  const note = new LastRunNote(argv, BUILD_ID);
  // A plugin may have left a timer that would keep the process alive. The output is flushed by then.
  if (!takeShortcut(note)) process.exit(await loadCommandLine().fullRun(argv, note));
}

void start(process.argv.slice(2));
