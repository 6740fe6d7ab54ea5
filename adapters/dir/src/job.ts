import { closeSync, openSync, readSync } from "node:fs";
import type { Limits, Step } from "@denofetch/core";
import type { FolderEntry } from "@denofetch/output";
import { PartWriter } from "./part-writer.ts";
import { unpack } from "./unpack.ts";

/** One part to build. It is plain data, so that another thread can do it. */
export interface Job {
  staging: string;
  path: string;
  steps: readonly Step[];
  /** From an artifact's URL to the file that holds its verified bytes. */
  sources: Record<string, string>;
  needsChmod: boolean;
  limits: Limits;
}

export async function runJob(job: Job): Promise<FolderEntry[]> {
  try {
    return await carryOut(job);
  } catch (error) {
    // A failed write has no path of its own to say which disk is full.
    if ((error as NodeJS.ErrnoException).syscall === "write") (error as Error).message += ` to ${job.staging}`;
    throw error;
  }
}

async function carryOut({ staging, path, steps, sources, needsChmod, limits }: Job): Promise<FolderEntry[]> {
  const writer = new PartWriter(`${staging}/${path}`, needsChmod);
  const inside = (step: Step): string => step.path.slice(path.length + 1);
  for (const step of steps) {
    if (step.kind === "extract") await unpack(sources[step.url]!, step, inside(step), writer, limits);
    else if (step.kind === "write") writer.file(inside(step), Buffer.from(step.text), step.executable ?? false);
    else if (step.kind === "place") place(sources[step.url]!, step, inside(step), writer);
  }
  for (const step of steps) {
    if (step.kind === "patch") (await import("./patch.ts")).applyDiff(step, inside(step), writer);
  }
  // Links come last, so that nothing is written through one.
  writer.links(steps.flatMap((step) => (step.kind === "link" ? { path: inside(step), target: step.target } : [])));
  return writer.entries();
}

const copyBuffer = Buffer.allocUnsafe(2 ** 18);

function place(source: string, step: Step & { kind: "place" }, path: string, writer: PartWriter): void {
  const descriptor = openSync(source, "r");
  try {
    const trailer = step.trailer ?? "";
    let size = 0;
    for (let more = -1; more !== 0 && size < copyBuffer.length; size += more) {
      more = readSync(descriptor, copyBuffer, size, copyBuffer.length - size, null);
    }
    if (size + Buffer.byteLength(trailer) < copyBuffer.length) {
      size += copyBuffer.write(trailer, size);
      return writer.file(path, copyBuffer.subarray(0, size), step.executable ?? false);
    }
    const file = writer.open(path, step.executable ?? false);
    for (; size > 0; size = readSync(descriptor, copyBuffer)) file.write(copyBuffer.subarray(0, size));
    file.write(Buffer.from(trailer));
    file.close();
  } finally {
    closeSync(descriptor);
  }
}
