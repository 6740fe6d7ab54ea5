#!/usr/bin/env node
// Bundled by itself, and kept small: a run with nothing to do loads no more than this.
import module from "node:module";
import { runtimeFault } from "./runtime.ts";
import { LastRunNote } from "./shortcut/last-run.ts";
import { takeShortcut } from "./shortcut/take-shortcut.ts";

/** The bundler puts a hash of the code here. */
declare const BUILD_ID: string;

const fault = runtimeFault(process.versions);
if (fault) {
  console.error(fault);
  process.exit(1);
}

const argv = process.argv.slice(2);
const note = new LastRunNote(argv, BUILD_ID);
if (!takeShortcut(note)) {
  // Node 22 and later keep compiled code in their own temporary folder.
  (module as { enableCompileCache?(): unknown }).enableCompileCache?.();
  const { fullRun } = module.createRequire(__filename)("./cli.cjs") as typeof import("./full-run.ts");
  // The output is flushed by the time this settles, and a plugin may have left a timer that would keep the process alive.
  void fullRun(argv, note).then((code) => process.exit(code));
}
