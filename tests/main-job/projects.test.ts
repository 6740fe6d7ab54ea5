import { DENO_VERSIONS, GRAPHS, publishMixed, readFiles, REPO, startNetwork } from "../support/index.mjs";
import { CHECK, INSTALL, RUN, sameOffline } from "./oracle.ts";

const net = await startNetwork();
afterAll(() => net.close());

publishMixed(net);
await net.npm.publishReal(GRAPHS.small);
net.esm.publish("tiny-jsx@1.0.0", {
  "jsx-runtime.js": "export const jsx = (tag, props) => `{{target}}:${tag}:${props.children}`;",
  "jsx-runtime.d.ts": 'export type { JSX } from "./elements.d.ts"; export function jsx(tag: string): string;',
  "elements.d.ts": "export namespace JSX { interface IntrinsicElements { b: { children?: string } } }",
});

const mixed = readFiles(`${REPO}/tests/support/fixtures/mixed`);
const { imports } = JSON.parse(mixed["deno.json"]);
const MIXED_OUTPUT = "jsr: hello world! later\nnpm: peer of host, native\nhttps: QUIET 9\nesm.sh: denonext";

describe.each(DENO_VERSIONS)("with no network, Deno %s", (version) => {
  test("runs, checks, tests and installs a project on all four sources", async () => {
    const files = { ...mixed, "main_test.ts": 'import "@mixed/greet/extra"; Deno.test("loads", () => {});' };
    const commands = [["install"], CHECK, RUN, INSTALL];
    const { checkout, output } = await sameOffline(net, version, files, { commands });
    expect(output).toBe(MIXED_OUTPUT);
    expect((await checkout.denoOffline(version, ["test", "--no-check", "--frozen"])).stdout).toContain("1 passed");

    // The types are really there: a wrong use of one is caught.
    checkout.write({ "wrong.ts": 'import { area } from "https://cdn.jsdelivr.net/geometry"; area({ side: "3" });' });
    const wrong = await checkout.denoOffline(version, ["check", "wrong.ts"], { reject: false });
    expect(wrong.stderr).toContain("Type 'string' is not assignable to type 'number'");
  });

  test("runs and checks a workspace whose members want different versions", async () => {
    net.npm.publish("two-faced@1.0.0", { "index.js": "exports.major = 1;" });
    net.npm.publish("two-faced@2.0.0", { "index.js": "exports.major = 2;" });
    const member = (name, major, more) => ({
      [`${name}/deno.json`]: {
        name: `@app/${name}`,
        version: "1.0.0",
        exports: "./mod.ts",
        imports: { "two-faced": `npm:two-faced@^${major}`, ...more },
      },
    });
    const files = {
      "deno.json": { workspace: ["./old", "./new"] },
      ...member("old", 1, imports),
      "old/mod.ts": 'import "./mixed.ts"; export { major } from "two-faced";',
      "old/mixed.ts": mixed["main.ts"],
      ...member("new", 2),
      "new/mod.ts": 'export { major } from "two-faced";',
      "main.ts": 'import * as a from "@app/old"; import * as b from "@app/new"; console.log(a.major, b.major);',
    };
    const { checkout, output } = await sameOffline(net, version, files, { commands: [CHECK, RUN] });
    expect(output).toBe(`${MIXED_OUTPUT}\n1 2`);
    expect((await checkout.denoOffline(version, ["run", "-A", "old/mod.ts"])).stdout).toBe(MIXED_OUTPUT);
  });

  test.each([
    ["preact", 'import { render } from "npm:preact-render-to-string@6"; console.log(render(<b>hi</b>));', "<b>hi</b>"],
    ["https://esm.sh/tiny-jsx@1", "console.log(<b>hi</b>);", "denonext:b:hi"],
  ])("runs and checks a project whose jsxImportSource is %s", async (jsxImportSource, page, printed) => {
    const files = {
      "deno.json": {
        compilerOptions: { jsx: "react-jsx", jsxImportSource },
        imports: { ...imports, preact: "npm:preact@^10" },
      },
      "mixed.ts": mixed["main.ts"],
      "page.tsx": page,
      "main.ts": 'import "./page.tsx"; import "./mixed.ts";',
    };
    const { output } = await sameOffline(net, version, files, { commands: [CHECK, RUN] });
    expect(output).toBe(`${printed}\n${MIXED_OUTPUT}`);
  });

  test.each([
    ["no node_modules", {}],
    ["nodeModulesDir: auto", { "deno.json": { nodeModulesDir: "auto" } }],
    ["vendor: true", { "deno.json": { vendor: true } }],
  ])("runs real CommonJS, a peer and a native addon with %s", async (_, config) => {
    const files = {
      ...config,
      "main.ts": `import { say } from "npm:cowsay@1.6.0";
        import { crc32 } from "npm:@node-rs/crc32@1";
        import React from "npm:react@18";
        import server from "npm:react-dom@18/server";
        import { greet } from "jsr:@mixed/greet@1";
        console.log(greet({ name: "cow" }), crc32("a"), server.renderToString(React.createElement("i")));
        console.log(say({ text: "moo" }));
        Deno.exit();`,
    };
    const { output } = await sameOffline(net, version, files);
    expect(output).toMatch(/^hello cow! 3904355907 <i><\/i>\n.*< moo >/s);
  });

  test("installs and runs a project that keeps its dependencies in package.json", async () => {
    const files = {
      "package.json": {
        dependencies: { "mixed-cjs": "^1", duration: "npm:ms@2" },
        devDependencies: { "mixed-host": "latest" },
        scripts: { start: "mixed-cjs" },
      },
      "main.ts": 'import duration from "duration"; console.log(duration("1s"));',
    };
    const { output } = await sameOffline(net, version, files, { commands: [["install"], RUN, ["task", "start"]] });
    expect(output).toBe("1000\npeer of host, native");
  });
});
