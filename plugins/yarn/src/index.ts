import { basename } from "node:path";
import { definePlugin, DenofetchError } from "@denofetch/core";

const name = "yarn";

/** Lets `--lock yarn.lock` stand in for a deno.lock. */
export const yarnPlugin = definePlugin({
  name,
  apply(context) {
    const { hooks, registries, settings } = context;
    /** From an id to where it comes from. Set only for a yarn.lock. */
    let unfetchable: Map<string, string> | undefined;

    hooks.resolve.tapPromise(name, async (resolution) => {
      const { source } = resolution;
      if (!source || !isYarnLock(source)) return;
      const { readYarnLock } = await import("./lock.ts");
      const read = readYarnLock(source, settings.projectDir, registries);
      resolution.setLock(read.lock);
      unfetchable = read.unfetchable;
      // They are refused only once `--exclude` has had its say.
      for (const id of unfetchable.keys()) resolution.claim(id);
    });

    hooks.plan.tapPromise({ name, stage: 50 }, async (plan) => {
      if (!unfetchable) return;
      for (const { id } of plan.claimed) {
        const message = `${id} comes from ${unfetchable.get(id)}, which is not a tarball that can be downloaded.`;
        const hint = `Depend on a tarball's https URL, or leave it out with --exclude ${id}.`;
        await plan.attempt(id, () => Promise.reject(new DenofetchError("YARN_SOURCE_UNSUPPORTED", message, { hint })));
      }
      const [{ readPeers }, { linkPeers }] = await Promise.all([import("./manifests.ts"), import("./peers.ts")]);
      linkPeers(plan, await readPeers(plan, context));
    });
  },
});

function isYarnLock({ path, text }: { path: string; text: string }): boolean {
  return basename(path) === "yarn.lock" || /^(# yarn lockfile v\d|__metadata:)/m.test(text.slice(0, 1000));
}
