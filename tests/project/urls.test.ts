import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { spellUrl } from "../../core/src/util/url.ts";
import { CLI, createProject, denoBinary, LATEST_DENO, nodeBinary, OLDEST_DENO } from "../support/index.mjs";
import { REPO, run, startNetwork } from "../support/index.mjs";

const net = await startNetwork();
afterAll(() => net.close());

test("every character is spelled as by Deno's own parser, on every runtime", async () => {
  const characters = [...Array(160).keys(), 0xe9, 0x2028, 0x1f600].map((code) => String.fromCodePoint(code));
  const cases = [...characters, "%5E", "%5e", "%255E", "%25255E", "/.b/../", "/.b/./", "/%2e%2E/"].flatMap((part) =>
    ["", "^"].flatMap((caret) => [
      [`https://h/a${part}b${caret}`],
      [`https://h/${caret}?a${part}b#a${part}b`],
      [`https://a${part}b@h/${caret}`],
      [`x/a${part}b`, `https://h/${caret}/`],
      [`./${caret}`, `https://h/a${part}b/`],
      [`file:///a${part}b${caret}`],
      [`npm:/a@${caret}${part}1`],
    ]),
  );
  async function spelledBy(command, expression) {
    const project = createProject(net, {
      "spell.mjs": `import { spellUrl } from "${pathToFileURL(join(REPO, "core/src/util/url.ts"))}";
        console.log(JSON.stringify(${JSON.stringify(cases)}.map(([text, base]) => ${expression})));`,
    });
    return JSON.parse((await run(command[0], [...command.slice(1), project.path("spell.mjs")])).stdout);
  }
  const deno = async (version) => [await denoBinary(version), "run", "--no-config"];
  const expected = await spelledBy(await deno(LATEST_DENO), "URL.parse(text, base)?.href");
  expect(await spelledBy(await deno(OLDEST_DENO), "URL.parse(text, base)?.href")).toEqual(expected);

  expect(cases.map(([text, base]) => spellUrl(text, base) ?? null)).toEqual(expected);
  for (const command of [[await nodeBinary(24)], await deno(LATEST_DENO)])
    expect(await spelledBy(command, "spellUrl(text, base)")).toEqual(expected);
});

test("Node 20 and Node 24 write the same pins and trees for URLs with a caret, and Deno runs from them", async () => {
  net.esm.publish("sched@0.23.1", { "index.js": 'export const sched = "sched";' });
  net.esm.publish("view@1.0.0", { "index.js": 'export { sched } from "/sched@^0.23.0?target=denonext";' });
  net.jsr.publish("@p/caret@1.0.0", { "mod.ts": 'export { default } from "./a^b.ts";', "a^b.ts": "export default 1;" });
  const web = net.webAt("https://deno.land");
  web.put("lib@^1/mod.js", 'export const lib = "lib";', { "x-typescript-types": "./moved.d.ts" });
  web.redirect("lib@^1/moved.d.ts", "../types@^1/mod.d.ts");
  web.putAll({
    "types@^1/mod.d.ts": 'export * from "./a%5E.d.ts"; export * from "./a^.d.ts";',
    "types@^1/a%5E.d.ts": "export type Escaped = string;",
    "types@^1/a^.d.ts": "export const lib: string;",
    "own@^1/mod.d.ts": "export type Own = string;",
    "dots/mod.d.ts": "export {};",
  });
  const project = createProject(net, {
    "deno.json": { imports: { "own/": "https://deno.land/own@^1/" } },
    "main.ts": `import { sched } from "https://esm.sh/view@^1";
      import { lib, type Escaped } from "https://deno.land/lib@^1/mod.js";
      import one from "jsr:@p/caret@1";
      import type { Own } from "own/mod.d.ts";
      import type {} from "https://deno.land/dots/.hidden/../mod.d.ts";
      console.log(sched, lib satisfies Own & Escaped, one);`,
  });
  await project.denoOnline(LATEST_DENO, ["run", "main.ts"]);
  const results = [];
  for (const node of [await nodeBinary(20), await nodeBinary(24)]) {
    const copy = project.clone();
    const written = [];
    for (const flags of [["--tree", "vendor"], ["--entry", "main.ts"], []]) {
      await copy.run(node, [CLI, ...flags]);
      written.push(copy.tree(flags.includes("vendor") ? "vendor" : ".deno-dir"));
    }
    results.push([copy.read("denofetch.lock"), ...written]);
    expect((await copy.denoOffline(LATEST_DENO, ["run", "--check", "main.ts"])).stdout).toBe("sched lib 1");
  }
  expect(results[1]).toEqual(results[0]);
});
