import { parentPort } from "node:worker_threads";
import { DenofetchError } from "@denofetch/core";
import { errorCode, errorMessage } from "@denofetch/core/toolkit";
import { type Job, runJob } from "./job.ts";

/** The part's entries as JSON, which crosses threads faster than arrays do, or a failure. */
export type Reply = string | { isOurs: boolean; code?: string; message: string; hint?: string; package?: string };

async function answer(job: Job): Promise<Reply> {
  try {
    return JSON.stringify(await runJob(job));
  } catch (error) {
    const ours = error instanceof DenofetchError ? error : undefined;
    const [code, message] = [errorCode(error), errorMessage(error)];
    return { isOurs: ours !== undefined, code, message, hint: ours?.hint, package: ours?.package };
  }
}

// Replies go out in the order of the jobs.
let turn = Promise.resolve();
parentPort!.on("message", (job: Job) => {
  turn = turn.then(async () => parentPort!.postMessage(await answer(job)));
});
