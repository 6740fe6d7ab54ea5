import { createProject, DENO_VERSIONS, LATEST_DENO, OLDEST_DENO, sha256, startNetwork } from "../support/index.mjs";
import { CHECK, INSTALL, RUN, sameOffline } from "./oracle.ts";

const net = await startNetwork();
afterAll(() => net.close());

const GRAPH_FORMS = [1, 2, "none"];
const UNREACHED = {
  "README.md": "# Forms",
  "deno.json": {},
  "mod_test.ts": 'import "./mod.ts"; import "./test_helper.ts";',
  "test_helper.ts": "export {};",
};
const REACHED = {
  "mod.ts": `/// <reference path="./globals.d.ts" />
    import data from "./data/values.json" with { type: "json" };
    import type { Kind } from "./kind.ts";
    // @deno-types="./legacy.d.ts"
    import { legacy } from "./legacy.js";
    import { own } from "./own.js";
    import { marked } from "./lib/[Odd]+$name@(1).ts";
    import { fromNpm } from "npm:forms-dep@^1";
    export * from "./lib/cycle.ts";
    export type Late = import("./late_type.ts").Late;
    const kind: Kind = "forms";
    const flag: FormsFlag = true;
    export const all = async (): Promise<string> =>
      [kind, flag, data.answer, legacy, own, marked, fromNpm, (await import("./lazy.ts")).lazy].join();`,
  "globals.d.ts": "type FormsFlag = boolean;",
  "data/values.json": { answer: 42 },
  "kind.ts": 'export type Kind = "forms";',
  "late_type.ts": "export type Late = 1;",
  "legacy.js": 'export const legacy = "legacy";',
  "legacy.d.ts": "export const legacy: string;",
  "own.js": '// @ts-self-types="./own.d.ts"\nexport const own = "own";',
  "own.d.ts": "export const own: string;",
  "lib/[Odd]+$name@(1).ts": '\ufeffexport const marked: string = "bom";',
  "lib/cycle.ts": 'import "../mod.ts"; export {};',
  "lazy.ts": 'export { lazy } from "./lib/lazier.ts";',
  "lib/lazier.ts": 'export const lazy: string = "lazy";',
  "unused.js": '/** @type {import("./documented.d.ts").Text} */\nexport const unused = "unused";',
  "documented.d.ts": "export type Text = string;",
  "exported.json": { exported: true },
};
const exports = { ".": "./mod.ts", "./unused": "./unused.js", "./data": "./exported.json" };
const formsDep = net.npm.publish("forms-dep@1.0.0", { "index.js": 'exports.fromNpm = "npm";' });
for (const graph of GRAPH_FORMS) {
  net.jsr.publish(`@forms/graph-${graph}@1.0.0`, { ...REACHED, ...UNREACHED }, { exports, graph });
}

for (const version of ["1.0.0", "1.1.0", "2.0.0-rc.1", "3.0.0+build.5"]) {
  net.jsr.publish(`@forms/many@${version}`, { "mod.ts": `export default "${version}";` });
}
net.jsr.publish("@forms/many@1.2.0", { "mod.ts": 'export default "yanked";' }, { yanked: true });

describe.each(DENO_VERSIONS)("Deno %s", (version) => {
  test("gets the files that exports reach, with either module graph or none, and no others", async () => {
    const names = GRAPH_FORMS.map((graph) => `@forms/graph-${graph}`);
    const files = {
      "deno.json": { imports: Object.fromEntries(names.map((name) => [name, `jsr:${name}@^1`])) },
      "main.ts": names.map((name, i) => `import * as m${i} from "${name}"; console.log(await m${i}.all());`).join("\n"),
    };
    const commands = [["install"], ["check", "--all", "main.ts"], RUN, INSTALL];
    const { checkout, output } = await sameOffline(net, version, files, { commands });
    expect(output.split("\n")).toEqual(names.map(() => "forms,true,42,legacy,own,bom,npm,lazy"));

    const wanted = names.flatMap((name) => [
      `${name}/1.0.0_meta.json`,
      ...Object.keys(REACHED).map((path) => `${name}/1.0.0/${path}`),
    ]);
    const { packages } = JSON.parse((await checkout.denofetch(["plan", "--json"])).stdout);
    const planned = packages.flatMap(({ plugin, artifacts }) => (plugin === "jsr" ? artifacts : []));
    expect(planned.map(({ url }) => url.slice(net.jsr.url.length)).sort()).toEqual(wanted.sort());
  });

  test("gets several versions of one package, also with no lock", async () => {
    const specifiers = ["1.0.0", "~1.1", "2.0.0-rc.1", "3"].map((range) => `jsr:@forms/many@${range}`);
    const lines = [...specifiers, `${net.jsr.url}@forms/many/1.2.0/mod.ts`].map(
      (specifier, i) => `import m${i} from "${specifier}"; console.log(m${i});`,
    );
    const { checkout, output } = await sameOffline(net, version, { "main.ts": lines.join("\n") });
    expect(output).toBe("1.0.0\n1.1.0\n2.0.0-rc.1\n3.0.0+build.5\nyanked");
    expect((await checkout.denoOffline(version, ["run", "--no-lock", "main.ts"])).stdout).toBe(output);
  });

  test("runs from an old lock that has no integrity", async () => {
    const url = `${net.jsr.url}@forms/many/1.0.0/mod.ts`;
    const project = createProject(net, {
      "deno.json": {},
      "deno.lock": {
        version: "3",
        packages: {
          specifiers: {
            "jsr:@forms/many@1": "jsr:@forms/many@1.0.0",
            "jsr:@forms/graph-2": "jsr:@forms/graph-2@1.0.0",
            "npm:forms-dep@^1": "npm:forms-dep@1.0.0",
          },
          jsr: { "@forms/graph-2@1.0.0": { dependencies: ["npm:forms-dep@^1"] } },
          npm: { "forms-dep@1.0.0": { integrity: formsDep.integrity, dependencies: {} } },
        },
        remote: { [url]: sha256('export default "1.0.0";') },
      },
      "main.ts": 'import many from "jsr:@forms/many@1"; import "jsr:@forms/graph-2"; console.log(many);',
    });
    await project.denofetch();
    // Deno 2 cannot read such a lock, but the tree offers it the locked versions alone.
    expect((await project.denoOffline(version, ["run", "-A", "--no-lock", "main.ts"])).stdout).toBe("1.0.0");
  });
});

// Deno 2.0 cannot import Wasm.
test.each(DENO_VERSIONS.filter((version) => version !== OLDEST_DENO))(
  "Deno %s runs Wasm from a package, with the module that the Wasm imports",
  async (version) => {
    const section = (id, ...bytes) => [id, bytes.length, ...bytes];
    const name = (text) => [text.length, ...Buffer.from(text)];
    // (module (func (export "seven") (import "./env.js" "seven") (result i32)))
    const wasm = Buffer.from([
      ...Buffer.from("\0asm\x01\0\0\0"),
      ...section(1, 1, 0x60, 0, 1, 0x7f),
      ...section(2, 1, ...name("./env.js"), ...name("seven"), 0, 0),
      ...section(7, 1, ...name("seven"), 0, 0),
    ]);
    const parts = { "lib.wasm": wasm, "env.js": "export const seven = () => 7;" };
    net.jsr.publish("@forms/wasm@1.0.0", { "mod.ts": 'export { seven } from "./lib.wasm";', ...parts });
    const files = { "main.ts": 'import { seven } from "jsr:@forms/wasm"; console.log(seven());' };
    expect((await sameOffline(net, version, files)).output).toBe("7");
  },
);

test("a package's worker, which its module graph leaves out, starts offline", async () => {
  net.jsr.publish("@forms/threads@1.0.0", {
    "mod.ts": `const worker = new Worker(new URL("./lib/worker.ts", import.meta.url), { type: "module" });
      worker.onmessage = ({ data }) => { console.log(data); worker.terminate(); };`,
    "lib/worker.ts": 'import { word } from "./word.ts"; self.postMessage(word);',
    "lib/word.ts": 'export const word = "from the worker";',
    "lib/worker_test.ts": 'import "./worker.ts"; // A test.',
  });
  const { urls, output } = await sameOffline(net, LATEST_DENO, { "main.ts": 'import "jsr:@forms/threads";' });
  expect(output).toBe("from the worker");
  expect(urls.filter((url) => url.includes("_test"))).toEqual([]);
});

test("JSR_URL moves the downloads and the tree", async () => {
  const registry = net.jsrAt("https://jsr.corp.test:8443/mirror");
  registry.publish("@corp/only@1.0.0", { "mod.ts": 'console.log("from the mirror");' });
  const options = { env: { JSR_URL: registry.url }, commands: [CHECK, RUN] };
  const { urls, output } = await sameOffline(net, LATEST_DENO, { "main.ts": 'import "jsr:@corp/only";' }, options);
  expect(output).toBe("from the mirror");
  expect(urls).toEqual([`${registry.url}@corp/only/1.0.0_meta.json`, `${registry.url}@corp/only/1.0.0/mod.ts`]);
});
