import { fstatSync, writeSync } from "node:fs";
import type { RunResult, Settings } from "@denofetch/core";
import { isUntouched } from "@denofetch/output/internal";
import { Reporter } from "../terminal/reporter.ts";
import { resultAsJson, summaryLine } from "../terminal/summary.ts";
import { environmentDigest } from "./environment.ts";
import { signatureOf } from "../inputs/signature.ts";
import type { LastRun, LastRunNote } from "./last-run.ts";

/** Ends a run that has nothing to do, since all is as its last run left it. Says whether it did. */
export function takeShortcut(note: LastRunNote): boolean {
  const last = note.read();
  if (!last || last.environment !== environmentDigest(last.variables)) return false;
  if (!last.inputs.every(({ method, path, signature }) => signatureOf(method, path) === signature)) return false;
  if (!isUntouched(last.output, last.paths)) return false;
  report(last);
  return true;
}

function report({ adapter, output: { out }, packages, json, messages }: LastRun): void {
  const reporter = new Reporter(plainOutput(1), plainOutput(2), process.env);
  for (const { type, message } of messages) reporter[type === "warning" ? "warn" : "info"](message);
  const progress = { wanted: 0, downloaded: 0, cached: 0, bytes: 0 };
  const result = { adapter, out, packages, progress, changed: false, pinsChanged: false } as RunResult;
  reporter.info(summaryLine(result, { cwd: process.cwd(), check: false } as Settings, process.uptime() * 1000));
  if (json) reporter.printJson(resultAsJson(result));
}

/** Cheaper than `process.stdout`, which loads Node's network code. */
function plainOutput(descriptor: 1 | 2): ConstructorParameters<typeof Reporter>[0] {
  if (fstatSync(descriptor).isCharacterDevice()) return descriptor === 1 ? process.stdout : process.stderr;
  return {
    write(text: string) {
      try {
        writeSync(descriptor, text);
      } catch {
        // A reader that has left is no failure of ours.
      }
      return true;
    },
  };
}
