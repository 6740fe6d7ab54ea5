import { join, relative } from "node:path";
import { DenofetchError, type EmitResult, type PluginContext } from "@denofetch/core";
import { readTextFile } from "@denofetch/core/toolkit";
import { ContentsIndex } from "../store/contents.ts";
import { INDEX_FILE } from "../store/format.ts";
import { Inventory } from "../store/inventory.ts";
import { Store } from "../store/store.ts";
import { type SaveJob, SaveRun } from "./run.ts";
import { Saver } from "./saver.ts";

const LISTED_FAULTS = 20;

function stale(out: string, lacking: string[]): DenofetchError {
  const more = lacking.length > LISTED_FAULTS ? [`and ${lacking.length - LISTED_FAULTS} more`] : [];
  const lines = [...lacking.sort().slice(0, LISTED_FAULTS), ...more].map((line) => `\n  ${line}`);
  const message = `The mirror in ${out} lacks these, or holds them damaged:${lines.join("")}`;
  return new DenofetchError("OUTPUT_STALE", message, { hint: "Run the same command without --check." });
}

function readIndexInside({ settings: { since }, files }: PluginContext): Inventory | undefined {
  if (since === undefined) return undefined;
  const text = files.kindOf(since) === "folder" ? undefined : readTextFile(since, files);
  if (text !== undefined) return Inventory.parse(text, since);
  throw new DenofetchError("MIRROR_INDEX_INVALID", `--since names ${since}, which is not a file.`, {
    hint: "Give the index.txt of the mirror inside. For the first disk, leave --since out.",
  });
}

export async function saveMirror(context: PluginContext, job: SaveJob): Promise<EmitResult> {
  const { out, check } = job;
  const inside = readIndexInside(context);
  // People empty the disk after each trip, and keep its index.
  const keptIndex = context.settings.since === join(out, INDEX_FILE);
  const store = await Store.open(out, { writable: !check, repair: true, keptIndex });
  const saver = new Saver(store, context, { isDryRun: check, inside });
  const index = new ContentsIndex(store, inside);
  const isFirstRun = !(await store.folder.find(INDEX_FILE));
  try {
    await new SaveRun({ context, job, store, saver, inside }).saveAll();
  } finally {
    // What was saved before a failure is listed too.
    if (check ? !(await index.isCurrent()) : await index.refresh()) saver.lacking.add(INDEX_FILE);
  }
  if (check && saver.lacking.size > 0) throw stale(out, [...saver.lacking]);
  return { changed: saver.lacking.size > 0, ...(isFirstRun && { nextSteps: nextSteps(out, context) }) };
}

function nextSteps(out: string, { settings }: PluginContext): string[] {
  const path = relative(settings.cwd, out);
  const dir = /^\w[\w./-]*$/.test(path) ? path : `'${out.replaceAll("'", "'\\''")}'`;
  if (!settings.since) return ["# Carry the folder across, and there:", `denofetch mirror serve ${dir}`];
  return [
    "# Carry the folder across. Copy it over the mirror's folder, or:",
    `denofetch mirror push ${dir} "$MIRROR_URL"`,
  ];
}
