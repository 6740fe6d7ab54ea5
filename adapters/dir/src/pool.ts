import { existsSync } from "node:fs";
import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import { DenofetchError } from "@denofetch/core";
import { shippedPath } from "@denofetch/core/toolkit";
import type { FolderEntry } from "@denofetch/output";
import { type Job, runJob } from "./job.ts";
import type { Outcome } from "./worker.ts";

const MAX_WORKERS = 4;
/** How much work repays the start of a thread. */
const PER_WORKER = { archives: 12, files: 600 };
/** Work is weighed in bytes of archive. Any job costs as much as this many. */
const JOB_WEIGHT = 2000;
const BATCH_WEIGHT = 200_000;
/** Batches that a worker holds, so that it does not wait while this thread is busy. */
const BACKLOG = 5;

interface Task {
  job: Job;
  weight: number;
  resolve(entries: FolderEntry[]): void;
  reject(error: unknown): void;
}

interface Batch {
  tasks: Task[];
  weight: number;
}

export function workersFor(archives: number, files: number): number {
  const cores = availableParallelism();
  // Plain files come no faster than this thread downloads them, so it must keep a core.
  const forFiles = Math.min(cores - 1, Math.floor(files / PER_WORKER.files), 1);
  return Math.max(Math.min(cores, MAX_WORKERS, Math.floor(archives / PER_WORKER.archives)), forFiles);
}

/**
 * Builds parts on other threads, the largest first. With no threads, it builds them on this one.
 *
 * It sends jobs in batches, where piscina and tinypool send one message each. Passing 5,000 empty jobs to two threads
 * takes 120 ms of CPU time in batches, 480 ms with piscina 4 and 730 ms with tinypool 1.
 */
export class JobPool {
  isOpen = true;
  readonly #workers = new Map<Worker, Batch[]>();
  /** The heaviest is last. */
  readonly #waiting: Task[] = [];
  #turn: Promise<unknown> = Promise.resolve();
  #isDispatchDue = false;

  constructor(private readonly signal: AbortSignal) {
    signal.addEventListener("abort", this.#abort);
  }

  /** Starts threads until there are `count`. They keep the process alive only once they have work. */
  growTo(count: number): void {
    // Run from its sources, the adapter has no script that a thread could load.
    if (count <= this.#workers.size || import.meta.url.endsWith(".ts")) return;
    const script = shippedPath("dist/unpack-worker.cjs");
    while (this.#workers.size < count && existsSync(script)) this.#start(script);
  }

  run(job: Job, archiveBytes: number): Promise<FolderEntry[]> {
    if (this.#workers.size === 0 || this.signal.aborted) return this.#runHere(job);
    return new Promise((resolve, reject) => {
      const weight = archiveBytes + JOB_WEIGHT;
      const place = this.#waiting.findLastIndex((task) => task.weight <= weight) + 1;
      this.#waiting.splice(place, 0, { job, weight, resolve, reject });
      if (this.#isDispatchDue) return;
      this.#isDispatchDue = true;
      setImmediate(() => this.#dispatch());
    });
  }

  /** Call it once all jobs have settled. */
  close(): void {
    this.isOpen = false;
    this.signal.removeEventListener("abort", this.#abort);
    this.#abort();
    this.#workers.clear();
  }

  /** One at a time, which bounds memory and open files. */
  #runHere(job: Job): Promise<FolderEntry[]> {
    const result = this.#turn.then(() => {
      this.signal.throwIfAborted();
      return runJob(job);
    });
    this.#turn = result.catch(() => {});
    return result;
  }

  readonly #abort = (): void => {
    for (const worker of this.#workers.keys()) void worker.terminate();
  };

  #start(script: string): void {
    const worker = new Worker(script, {
      execArgv: [],
      trackUnmanagedFds: false,
      resourceLimits: { maxYoungGenerationSizeMb: 6 },
    });
    const held: Batch[] = [];
    this.#workers.set(worker, held);
    worker.on("message", (reply: string) => {
      const tasks = held.shift()?.tasks ?? [];
      this.#dispatch();
      const outcomes = JSON.parse(reply) as Outcome[];
      tasks.forEach((task, index) => {
        const outcome = outcomes[index]!;
        if (Array.isArray(outcome)) task.resolve(outcome);
        else task.reject(revive(outcome));
      });
    });
    let failure: unknown;
    worker.on("error", (error) => (failure = error));
    worker.on("exit", () => {
      this.#workers.delete(worker);
      const orphans = [
        ...held.splice(0).flatMap(({ tasks }) => tasks),
        ...(this.#workers.size === 0 ? this.#waiting.splice(0) : []),
      ];
      for (const task of orphans) task.reject(failure ?? this.signal.reason);
    });
    worker.unref();
  }

  #dispatch(): void {
    this.#isDispatchDue = false;
    const load = (held: Batch[]): number => held.reduce((sum, { weight }) => sum + weight, 0);
    while (this.#waiting.length > 0 && this.#workers.size > 0) {
      const [worker, held] = [...this.#workers].sort(([, a], [, b]) => load(a) - load(b))[0]!;
      if (held.length >= BACKLOG) return;
      const batch: Batch = { tasks: [], weight: 0 };
      while (batch.weight < BATCH_WEIGHT && this.#waiting.length > 0) {
        const task = this.#waiting.pop()!;
        batch.tasks.push(task);
        batch.weight += task.weight;
      }
      held.push(batch);
      worker.ref();
      worker.postMessage(JSON.stringify(batch.tasks.map(({ job }) => job)));
    }
  }
}

function revive({ isOurs, code, message, hint, package: id }: Exclude<Outcome, FolderEntry[]>): Error {
  if (!isOurs) return Object.assign(new Error(message), { code });
  return Object.assign(new DenofetchError(code!, message, { hint }), { package: id });
}
