import { parentPort } from "node:worker_threads";
import { DenofetchError } from "@denofetch/core";
import { errorCode, errorMessage } from "@denofetch/core/toolkit";
import type { FolderEntry } from "@denofetch/output";
import { type Job, runJob } from "./job.ts";

export type Outcome =
  FolderEntry[] | { isOurs: boolean; code?: string; message: string; hint?: string; package?: string };

async function outcomeOf(job: Job): Promise<Outcome> {
  try {
    return await runJob(job);
  } catch (error) {
    const ours = error instanceof DenofetchError ? error : undefined;
    const [code, message] = [errorCode(error), errorMessage(error)];
    return { isOurs: ours !== undefined, code, message, hint: ours?.hint, package: ours?.package };
  }
}

// Jobs come in batches and as JSON, which crosses threads faster than objects do. Replies keep their order.
let turn = Promise.resolve();
parentPort!.on("message", (batch: string) => {
  turn = turn.then(async () => {
    const outcomes: Outcome[] = [];
    for (const job of JSON.parse(batch) as Job[]) outcomes.push(await outcomeOf(job));
    parentPort!.postMessage(JSON.stringify(outcomes));
  });
});
