import { createProject } from "../support/index.mjs";

/** A project whose lock has exactly `packages`: from `name@version` to what `network.npm.publish` gave. */
export function npmProject(network, packages, options?) {
  return createProject(network, { "deno.json": {}, "deno.lock": lockOf(packages) }, options);
}

export function lockOf(packages, flags = {}) {
  const entries = Object.entries(packages);
  return {
    version: "5",
    specifiers: Object.fromEntries(entries.map(([id]) => [`npm:${id}`, id.split("@").at(-1)])),
    npm: Object.fromEntries(entries.map(([id, { integrity }]) => [id, { integrity, ...flags }])),
  };
}

export function publishAll(network, ids) {
  const files = (id) => ({ "index.js": `// ${id}`, "lib/a.js": "a", "lib/deep/b.js": "b", "cli.js": "#!/bin/sh\n" });
  return Object.fromEntries(ids.map((id) => [id, network.npm.publish(id, files(id))]));
}

/** Enough packages for the adapter to start its threads. */
export const MANY = Array.from({ length: 30 }, (_, index) => `many-${index}@1.0.0`);
