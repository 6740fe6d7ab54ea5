// The hosts that the stored projects were locked against. Their hashes are in the archive, so change nothing here.
// To cover more, add packages, and record a new release.

export const REGISTRY = "https://npm.stored.test/";

/**
 * gzip's bytes vary with Node's build, so the archive keeps the tarballs: `tarballs` maps a file name to its bytes.
 * Returns the same map, with those added that it lacked.
 */
export function publishHosts(network, tarballs = {}) {
  const registry = network.npmAt(REGISTRY);
  const publish = (id, files, options) => {
    const name = `${encodeURIComponent(id)}.tgz`;
    const published = registry.publish(id, files, { ...options, tarball: tarballs[name] });
    tarballs[name] = published.tarball;
  };
  publishNpm(publish);
  publishJsr(network.jsr);
  publishWeb(network.webAt("https://deno.land"));
  network.esm.publish("sched@0.23.2", { "index.js": 'export default "sched/{{target}}";' });
  network.esm.publish("view@2.1.0", {
    "index.js": 'import sched from "/sched@^0.23.0?target={{target}}";\nexport const view = sched;',
    "index.d.ts": 'import type { Text } from "./text.d.ts";\nexport const view: Text;',
    "text.d.ts": "export type Text = string;",
  });
  return tarballs;
}

function publishNpm(publish) {
  const platforms = ["linux-x64", "linux-arm64", "darwin-x64", "darwin-arm64", "win32-x64"];
  for (const platform of platforms) {
    const [os, cpu] = platform.split("-");
    publish(`@native/${platform}@1.0.0`, { "package.json": { os: [os], cpu: [cpu] }, "index.js": "" });
  }
  for (const major of [1, 2]) publish(`host@${major}.0.0`, { "index.js": `module.exports = "host ${major}";` });
  publish("plugin@1.0.0", {
    "package.json": { peerDependencies: { host: "*" } },
    "index.js": 'module.exports = "plugin of " + require("host");',
  });
  publish("Legacy@0.1.0", { "index.js": 'module.exports = "legacy";' }, { sha1: true });
  publish("old-app@1.0.0", {
    "package.json": { dependencies: { host: "1", plugin: "1", renamed: "npm:Legacy@0.1" } },
    "index.js": 'module.exports = require("plugin") + ", " + require("renamed");',
  });
  publish("tool@1.0.0", {
    "package.json": {
      bin: { tool: "cli.js" },
      scripts: { postinstall: "echo built" },
      dependencies: { host: "2", plugin: "1", "old-app": "1" },
      optionalDependencies: Object.fromEntries(platforms.map((platform) => [`@native/${platform}`, "1.0.0"])),
    },
    "index.js": `require("@native/" + process.platform + "-" + process.arch);
      exports.tool = require("plugin") + ", " + require("old-app");`,
    "index.d.ts": "export const tool: string;",
    "cli.js": '#!/usr/bin/env node\nconsole.log(require("./index.js").tool);',
  });
  publish("word@1.0.0", { "index.js": 'exports.word = "plain";\n' });
  publish("@types/word@1.0.3", { "index.d.ts": "export const word: string;" });
  publish("extra@3.0.0", { "index.js": "" });
  for (const version of ["22.5.4", "22.12.0", "22.15.15", "24.2.0"])
    publish(`@types/node@${version}`, { "index.d.ts": "" });
}

function publishJsr(jsr) {
  jsr.publish("@stored/words@0.2.0", { "mod.ts": 'export const hello: string = "hello";' }, { graph: 1 });
  const files = {
    "mod.ts": `import { hello } from "jsr:@stored/words@^0.2.0";
      import marks from "./marks.json" with { type: "json" };
      import type { Name } from "./Types.ts";
      export const greet = async (name: Name): Promise<string> =>
        hello + " " + name + marks.end + (await import("./later.ts")).default;`,
    "later.ts": 'export default "?" as string;',
    "Types.ts": "export type Name = string;",
    "marks.json": { end: "!" },
    "extra.ts": "export const extra: number = 1;",
    "unreached.ts": "export {};",
    "mod_test.ts": 'import "./mod.ts";',
    "README.md": "Nothing imports this.",
  };
  jsr.publish("@stored/greet@1.0.0", files, { exports: { ".": "./mod.ts", "./extra": "./extra.ts" } });
}

function publishWeb(land) {
  land.redirect("x/shout/mod.ts", "/x/shout@1.0.0/mod.ts");
  land.redirect("x/area/types", "/x/area@1.0.0/area.d.ts");
  land.put("x/area@1.0.0/area?min", "export const area = (shape) => shape.side ** 2;", {
    "content-type": "text/javascript",
    "x-typescript-types": "/x/area/types",
  });
  land.putAll({
    "x/shout@1.0.0/mod.ts": 'export { shout } from "./lib/Sh out.ts";',
    "x/shout@1.0.0/lib/Sh out.ts": "\ufeffexport const shout = (text: string): string => text.toUpperCase();",
    "x/area@1.0.0/area.d.ts": 'import type { Shape } from "./shape.d.ts"; export function area(shape: Shape): number;',
    "x/area@1.0.0/shape.d.ts": "export interface Shape { side: number }",
    "x/data@1.0.0/words.txt": "a plugin's file",
  });
}
