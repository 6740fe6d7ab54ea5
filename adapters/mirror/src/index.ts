import { definePlugin, type Lock, type PluginContext, STAGES } from "@denofetch/core";
import { sendToMirror } from "./client.ts";
import { parseMirrorUrl } from "./routes.ts";

const NAME = "mirror";

function takeFromMirror({ hooks, registries }: PluginContext, url: string): void {
  const mirror = parseMirrorUrl(url);
  let locked = new Map<string, string | undefined>();
  hooks.plan.tap({ name: NAME, stage: STAGES.plan.first }, ({ lock }) => {
    locked = new Map(lock.entries.map(({ id, integrity }) => [id, integrity]));
  });
  // First, since the mirror knows an artifact by the plan's URL, and later taps must not add an origin's headers.
  hooks.fetch.tap({ name: NAME, stage: STAGES.fetch.first }, (request) => {
    sendToMirror(request, mirror, registries, locked.get(request.url));
  });
}

function saveToMirror(context: PluginContext): void {
  const { hooks, settings } = context;
  let lock: Lock;
  hooks.transform.tap(NAME, (layout) => void (lock = layout.lock));
  hooks.emit.for(NAME).tapPromise(NAME, async (plan, emit) => {
    const { saveMirror } = await import("./save/save.ts");
    return saveMirror(context, { ...emit, plan, lock });
  });
  if (settings.adapter !== NAME || settings.reload) return;
  // Planning reads manifests and some tarballs. Those that the folder holds need no request, whatever the cache has.
  const reader = import("./save/saved-artifacts.ts").then(({ savedArtifacts }) => savedArtifacts(settings.out));
  hooks.fetch.tapPromise({ name: NAME, stage: STAGES.fetch.first }, async (request) => (await reader)(request));
}

export const mirrorAdapter = definePlugin({
  name: NAME,
  adapters: { [NAME]: { flags: ["since"] } },
  apply(context) {
    saveToMirror(context);
    if (context.settings.mirror) takeFromMirror(context, context.settings.mirror);
  },
});
