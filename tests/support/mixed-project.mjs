import { join } from "node:path";
import { LATEST_DENO } from "./denos.mjs";
import { readFiles } from "./files.mjs";
import { REPO } from "./paths.mjs";
import { createProject } from "./project.mjs";

/**
 * A small project on all four sources, locked by real Deno. `deno run -A main.ts` prints `project.expected`, and
 * `deno check main.ts` passes only with the hidden types. It has no pins yet.
 */
export async function mixedProject(network, version = LATEST_DENO, options) {
  publishMixed(network);
  const project = createProject(network, readFiles(join(REPO, "tests/support/fixtures/mixed")), options);
  await project.denoOnline(version, ["install", "--entrypoint", "main.ts"]);
  project.expected = (await project.denoOnline(version, ["run", "-A", "main.ts"])).stdout;
  return project;
}

export function publishMixed(network) {
  publishJsr(network.jsr);
  publishNpm(network.npm);
  publishHttps(network);
  network.esm.publish("mixed-esm-dep@1.0.0", { "index.js": 'export const target = "{{target}}";' });
  network.esm.publish("mixed-esm@2.1.0", {
    "index.js": 'import { target } from "/mixed-esm-dep@^1?target={{target}}";\nexport const builtFor = () => target;',
    "index.d.ts": 'import type { Target } from "./target.d.ts";\nexport function builtFor(): Target;',
    "target.d.ts": "export type Target = string;",
  });
}

function publishJsr(jsr) {
  jsr.publish("@mixed/words@0.2.0", { "mod.ts": 'export const hello: string = "hello";' }, { graph: 1 });
  const files = {
    "mod.ts": `import { hello } from "jsr:@mixed/words@^0.2.0";
      import marks from "./marks.json" with { type: "json" };
      import type { Person } from "./types.ts";
      export const greet = (person: Person): string => hello + " " + person.name + marks.end;
      export const later = async (): Promise<string> => (await import("./later.ts")).default;`,
    "later.ts": 'export default "later" as string;',
    "types.ts": "export interface Person { name: string }",
    "marks.json": { end: "!" },
    "extra.ts": "export const extra: number = 1;",
    "mod_test.ts": 'import "./mod.ts";',
    "README.md": "Nothing imports this.",
  };
  jsr.publish("@mixed/greet@1.0.0", files, { exports: { ".": "./mod.ts", "./extra": "./extra.ts" } });
}

function publishNpm(npm) {
  const platforms = ["linux-x64", "linux-arm64", "darwin-x64", "darwin-arm64", "win32-x64"];
  for (const platform of platforms) {
    const [os, cpu] = platform.split("-");
    const files = { "package.json": { os: [os], cpu: [cpu] }, "index.js": 'module.exports = "native";' };
    npm.publish(`@mixed/native-${platform}@1.0.0`, files);
  }
  npm.publish("mixed-host@1.0.0", { "index.js": 'module.exports = "host";' });
  npm.publish("mixed-peer@1.0.0", {
    "package.json": { peerDependencies: { "mixed-host": "^1" } },
    "index.js": 'module.exports = "peer of " + require("mixed-host");',
  });
  npm.publish("mixed-cjs@1.0.0", {
    "package.json": {
      bin: { "mixed-cjs": "cli.js" },
      dependencies: { "mixed-host": "^1", "mixed-peer": "^1" },
      optionalDependencies: Object.fromEntries(platforms.map((platform) => [`@mixed/native-${platform}`, "1.0.0"])),
    },
    "index.js": `const native = require("@mixed/native-" + process.platform + "-" + process.arch);
      exports.describe = () => require("mixed-peer") + ", " + native;`,
    "index.d.ts": "export function describe(): string;",
    "cli.js": '#!/usr/bin/env node\nconsole.log(require("./index.js").describe());',
  });
}

function publishHttps(network) {
  const land = network.webAt("https://deno.land");
  land.redirect("x/shout/mod.ts", "/x/shout@1.0.0/mod.ts");
  land.putAll({
    "x/shout@1.0.0/mod.ts": 'export { shout } from "./lib/shout.ts";',
    "x/shout@1.0.0/lib/shout.ts": "export const shout = (text: string): string => text.toUpperCase();",
  });
  const cdn = network.webAt("https://cdn.jsdelivr.net");
  cdn.put("geometry", "export const area = (shape) => shape.side ** 2;", {
    "content-type": "text/javascript",
    "x-typescript-types": "./types/geometry.d.ts",
  });
  cdn.putAll({
    "types/geometry.d.ts": `import type { Shape } from "./shape.d.ts";
      export type { Shape };
      export function area(shape: Shape): number;`,
    "types/shape.d.ts": "export interface Shape { side: number }",
  });
}
