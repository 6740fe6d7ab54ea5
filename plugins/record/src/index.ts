import { definePlugin, type Lock } from "@denofetch/core";
import { sortedRecord } from "@denofetch/core/toolkit";
import * as z from "zod";
import { layOutRecordings, planRecordings } from "./plan.ts";
import { readRecordings, type Recordings, recordingSchema } from "./recordings.ts";
import { runSchema } from "./run.ts";

export { listDenoDir } from "./deno-dir.ts";
export type { RecordedRun } from "./run.ts";

const name = "record";

/** Plans what commands were seen to download. Given a command's `run`, it adds what that one downloaded. */
export const recordPlugin = definePlugin({
  name,
  projectPins: ["recorded"],
  options: z.strictObject({ run: runSchema.optional(), replace: z.boolean().optional() }),
  apply(context) {
    const { hooks, options } = context;
    const pins = context.pins("recorded", recordingSchema, { keepOnReload: true });
    let recordings: Recordings;
    const publish = (lock: Lock): void => {
      if (recordings.size > 0) lock.recorded = sortedRecord([...recordings].map(([id, { by }]) => [id, by]));
    };

    hooks.resolve.tap(name, ({ lock }) => {
      recordings = options.replace ? new Map() : readRecordings(pins);
      publish(lock);
    });
    hooks.plan.tapPromise(name, async (plan) => {
      if (options.run) await (await import("./record.ts")).recordRun(options.run, recordings, plan, context);
      else await planRecordings(recordings, plan, context);
      for (const [id, recording] of recordings) pins.set(id, recording);
      publish(plan.lock);
    });
    hooks.transform.tap(name, (layout) => layOutRecordings(recordings, layout));
  },
});
