import { relative } from "node:path";
import {
  DenofetchError,
  type EmitContext,
  type EmitResult,
  type Lock,
  type Plan,
  type PluginContext,
} from "@denofetch/core";
import { settleAll } from "@denofetch/core/toolkit";
import { ContentsIndex } from "../store/contents.ts";
import { INDEX_FILE } from "../store/format.ts";
import { Store } from "../store/store.ts";
import { Saver } from "./saver.ts";
import { tagsAtOrigin, tagsInUse } from "./tags.ts";

const LISTED_FAULTS = 20;

export interface SaveJob extends EmitContext {
  plan: Plan;
  lock: Lock;
}

function stale(out: string, lacking: string[]): DenofetchError {
  const more = lacking.length > LISTED_FAULTS ? [`and ${lacking.length - LISTED_FAULTS} more`] : [];
  const lines = [...lacking.sort().slice(0, LISTED_FAULTS), ...more].map((line) => `\n  ${line}`);
  return new DenofetchError(
    "OUTPUT_STALE",
    `The mirror in ${out} lacks these, or holds them damaged:${lines.join("")}`,
    {
      hint: "Run the same command without --check.",
    },
  );
}

export async function saveMirror(context: PluginContext, job: SaveJob): Promise<EmitResult> {
  const { plan, out, check } = job;
  const store = await Store.open(out, { writable: !check, repair: true });
  const saver = new Saver(store, context, check);
  const index = new ContentsIndex(store);
  const isFirstRun = !(await store.folder.find(INDEX_FILE));
  try {
    await settleAll(plan.packages.map((pkg) => saver.package(pkg)));
    const tags = [...(await tagsInUse(store, plan, job.lock)), ...(await tagsAtOrigin(store, plan, context))];
    for (const tag of new Map(tags.map((tag) => [`${tag[0]}@${tag[1]}`, tag])).values()) await saver.tag(...tag);
  } finally {
    // What was saved before a failure is listed too.
    if (check ? (await index.correction()) !== undefined : await index.refresh()) saver.lacking.add(INDEX_FILE);
  }
  if (check && saver.lacking.size > 0) throw stale(out, [...saver.lacking]);
  return { changed: saver.lacking.size > 0, ...(isFirstRun && { nextSteps: nextSteps(out, context.settings.cwd) }) };
}

function nextSteps(out: string, cwd: string): string[] {
  const path = relative(cwd, out);
  const dir = /^\w[\w./-]*$/.test(path) ? path : `'${out.replaceAll("'", "'\\''")}'`;
  return ["# Carry the folder across, and there:", `denofetch mirror serve ${dir}`];
}
