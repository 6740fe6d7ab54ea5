import { existsSync } from "node:fs";
import { definePlugin, type Lock, STAGES } from "@denofetch/core";
import type { JobPool } from "./pool.ts";
import { TREE_FOLDERS } from "./tree-folders.ts";

/** How long threads that were started early wait for the emit stage, which some commands never reach. */
const IDLE_MS = 5000;

export const dirAdapter = definePlugin({
  name: "dir",
  adapters: { dir: { defaultOut: (tree) => TREE_FOLDERS[tree], flags: ["tree", "platform"] } },
  apply(context) {
    const { hooks, settings, signal } = context;
    let lock: Lock;
    let early: { pool: JobPool; timer: NodeJS.Timeout } | undefined;

    // A new output needs all its archives unpacked, so threads can start up while the plan is made.
    hooks.plan.tapPromise({ name: "dir", stage: STAGES.plan.prepare }, async (plan) => {
      const archives = plan.lock.entries.filter(({ kind }) => kind === "npm").length;
      if (settings.adapter !== "dir" || settings.check || archives === 0 || existsSync(settings.out)) return;
      const { JobPool, workersFor } = await import("./pool.ts");
      const pool = new JobPool(signal);
      pool.growTo(workersFor(archives, 0));
      early = { pool, timer: setTimeout(() => pool.close(), IDLE_MS).unref() };
    });
    hooks.transform.tap("dir", (layout) => void (lock = layout.lock));
    hooks.emit.for("dir").tapPromise("dir", async (plan, target) => {
      clearTimeout(early?.timer);
      const { emitTree } = await import("./emit.ts");
      const { JobPool } = await import("./pool.ts");
      const pool = early?.pool.isOpen ? early.pool : new JobPool(signal);
      try {
        return await emitTree(plan, target, context, { pool, lock });
      } finally {
        pool.close();
      }
    });
  },
});
