#!/usr/bin/env node
// Bundled by itself, and kept small: a run with nothing to do loads no more than this.
import { join } from "node:path";
import { loadBundle } from "./startup/code-cache.ts";
import { LastRunNote } from "./startup/last-run.ts";
import { takeShortcut } from "./startup/shortcut.ts";
import { tuneV8 } from "./startup/v8-flags.ts";

/** The bundler puts a hash of the code here. */
declare const BUILD_ID: string;

const argv = process.argv.slice(2);
const note = new LastRunNote(argv, BUILD_ID);
if (!takeShortcut(note)) {
  const bundle = loadBundle<typeof import("./startup/full-run.ts")>(join(__dirname, "cli.cjs"), BUILD_ID, require);
  // A server runs long enough to repay all optimizing.
  const restoreV8 = argv.includes("serve") ? undefined : tuneV8();
  void bundle.exports.fullRun(argv, note).then(({ code, job }) => {
    restoreV8?.();
    if (job && !job.settings.check) bundle.saveCompiledCode();
    // The output is flushed by now, and a plugin may have left a timer that would keep the process alive.
    process.exit(code);
  });
}
