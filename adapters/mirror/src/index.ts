import { definePlugin, type Lock, type PluginContext, STAGES } from "@denofetch/core";
import { takeFromMirror } from "./client/take-from-mirror.ts";

const NAME = "mirror";

function saveToMirror(context: PluginContext): void {
  const { hooks, settings } = context;
  let lock: Lock;
  hooks.transform.tap(NAME, (layout) => void (lock = layout.lock));
  hooks.emit.for(NAME).tapPromise(NAME, async (plan, emit) => {
    const { saveMirror } = await import("./save/save.ts");
    return saveMirror(context, { ...emit, plan, lock });
  });
  if (settings.adapter !== NAME) return;
  // Where pins are kept, these versions would be pinned, and would go stale with every release.
  if (settings.packages.length > 0 && !settings.pinsFile) {
    hooks.plan.tapPromise(NAME, async (plan) => (await import("./save/jsr-extras.ts")).planJsrExtras(plan, context));
  }
  if (settings.reload) return;
  // Planning reads manifests and some tarballs. Those that the folder holds need no request, whatever the cache has.
  const reader = import("./save/saved-artifacts.ts").then(({ savedArtifacts }) => savedArtifacts(settings.out));
  hooks.fetch.tapPromise({ name: NAME, stage: STAGES.fetch.first }, async (request) => (await reader)(request));
}

export const mirrorAdapter = definePlugin({
  name: NAME,
  adapters: { [NAME]: { flags: ["since"] } },
  apply(context) {
    saveToMirror(context);
    if (context.settings.mirror) takeFromMirror(NAME, context, context.settings.mirror);
  },
});
