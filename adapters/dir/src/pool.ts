import { existsSync } from "node:fs";
import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import { DenofetchError } from "@denofetch/core";
import { type FolderEntry, shippedPath } from "@denofetch/core/toolkit";
import { type Job, runJob } from "./job.ts";
import type { Reply } from "./worker.ts";

const MAX_WORKERS = 4;
/** A thread costs as much to start as several small archives to unpack. */
const ARCHIVES_PER_WORKER = 12;
/** Jobs that a worker holds, so that it does not wait while this thread is busy. */
const BACKLOG = 16;

interface Task {
  job: Job;
  weight: number;
  resolve(entries: FolderEntry[]): void;
  reject(error: unknown): void;
}

/** Unpacks archives on other threads, the largest first. */
export class JobPool {
  readonly #workers = new Map<Worker, Task[]>();
  /** The heaviest is last. */
  readonly #waiting: Task[] = [];
  #turn: Promise<unknown> = Promise.resolve();

  constructor(
    archives: number,
    private readonly signal: AbortSignal,
  ) {
    const script = shippedPath("dist/unpack-worker.cjs");
    // Run from its sources, the adapter has no script that a thread could load.
    const isBundled = !import.meta.url.endsWith(".ts") && existsSync(script);
    const count = Math.min(availableParallelism(), MAX_WORKERS, Math.floor(archives / ARCHIVES_PER_WORKER));
    for (let index = 0; isBundled && index < count; index++) this.#start(script);
    signal.addEventListener("abort", this.#abort);
  }

  run(job: Job, weight: number): Promise<FolderEntry[]> {
    if (this.#workers.size === 0) return this.runHere(job);
    return new Promise((resolve, reject) => {
      const place = this.#waiting.findLastIndex((task) => task.weight < weight) + 1;
      this.#waiting.splice(place, 0, { job, weight, resolve, reject });
      this.#dispatch();
    });
  }

  /** One at a time, which bounds memory and open files. */
  runHere(job: Job): Promise<FolderEntry[]> {
    const result = this.#turn.then(() => {
      this.signal.throwIfAborted();
      return runJob(job);
    });
    this.#turn = result.catch(() => {});
    return result;
  }

  async close(): Promise<void> {
    this.signal.removeEventListener("abort", this.#abort);
    const workers = [...this.#workers.keys()];
    this.#workers.clear();
    await Promise.all(workers.map((worker) => worker.terminate()));
  }

  readonly #abort = (): void => {
    for (const worker of this.#workers.keys()) void worker.terminate();
  };

  #start(script: string): void {
    const worker = new Worker(script, { execArgv: [] });
    const held: Task[] = [];
    this.#workers.set(worker, held);
    worker.on("message", (reply: Reply) => {
      const task = held.shift();
      if (typeof reply === "string") task?.resolve(JSON.parse(reply) as FolderEntry[]);
      else task?.reject(revive(reply));
      this.#dispatch();
    });
    let failure: unknown;
    worker.on("error", (error) => (failure = error));
    worker.on("exit", () => {
      this.#workers.delete(worker);
      const orphans = [...held.splice(0), ...(this.#workers.size === 0 ? this.#waiting.splice(0) : [])];
      for (const task of orphans) task.reject(failure ?? this.signal.reason);
    });
  }

  #dispatch(): void {
    while (this.#waiting.length > 0 && this.#workers.size > 0) {
      const load = (held: Task[]): number => held.reduce((sum, { weight }) => sum + weight, 0);
      const [worker, held] = [...this.#workers].reduce((a, b) => (load(b[1]) < load(a[1]) ? b : a));
      if (held.length >= BACKLOG) return;
      const task = this.#waiting.pop()!;
      held.push(task);
      worker.postMessage(task.job);
    }
  }
}

function revive({ isOurs, code, message, hint, package: id }: Exclude<Reply, string>): Error {
  if (!isOurs) return Object.assign(new Error(message), { code });
  return Object.assign(new DenofetchError(code!, message, { hint }), { package: id });
}
