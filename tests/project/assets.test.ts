import { createProject, LATEST_DENO, startNetwork } from "../support/index.mjs";
import { fetchOnTwoMachines, plannedIds, WARNING } from "./support.ts";

const net = await startNetwork();
afterAll(() => net.close());

const HOST = "https://deno.land";
const web = net.webAt(HOST);
const EMPTY_WASM = Buffer.from("0061736d01000000", "hex");
const HTML = { "content-type": "text/html" };

web.putAll({
  "t.txt": "text",
  "moved-to.txt": "moved",
  "late.txt": "late",
  "mapped.txt": "mapped",
  "empty.wasm": EMPTY_WASM,
  "shown.ts": 'import "./never.ts";',
  "both.ts": 'export type { Inner } from "./inner.d.ts";',
  "inner.d.ts": "export type Inner = number;",
  "view.ts": `export { default } from "./template" with { type: "text" };
    export const later = () => import("./later.txt", { with: { type: "text" } });`,
  "later.txt": "later",
});
web.put("latin.bin", Buffer.from([0xef, 0xbb, 0xbf, 0xff, 0]), {
  "content-type": "text/plain; charset=latin1",
  vary: "User-Agent",
});
// It gives a client that is not Deno other bytes.
net.intercept(`${HOST}/latin.bin`, ({ headers, next }) =>
  headers["user-agent"].startsWith("Deno/") ? next() : { body: "other" },
);
web.put("page", "<p>page</p>", HTML);
web.put("template", "<p>template</p>", HTML);
web.redirect("moved.txt", "/moved-to.txt");
const { url: JSR } = net.jsr.publish("@p/docs@1.0.0", { "mod.ts": "export {};", "README.md": "readme" });

const FILES = {
  "deno.json": { unstable: ["raw-imports"], imports: { mapped: `${HOST}/mapped.txt` } },
  "main.ts": `import text from "${HOST}/t.txt" with { type: "text" };
    import bytes from "${HOST}/latin.bin" with { type: "bytes" };
    import page from "${HOST}/page" with { "type": "text" };
    import moved from "${HOST}/moved.txt" with { type: "text" };
    import mapped from "mapped" with { type: "text" };
    import shown from "${HOST}/shown.ts" with { type: "text" };
    import both from "${HOST}/both.ts" with { type: "text" };
    import readme from "${JSR}README.md" with { type: "text" };
    import jsrModule from "${JSR}mod.ts" with { type: "text" };
    import template, { later } from "${HOST}/view.ts";
    const late = await import("${HOST}/late.txt", { with: { type: "text" } });
    const all = [text, [...bytes], page, moved, mapped, shown, both, readme, jsrModule, template];
    console.log(JSON.stringify([...all, late.default, (await later()).default]));`,
  "types.ts": `import type { Inner } from "${HOST}/both.ts";\nexport const inner: Inner = 1;`,
  "phase.js": `import source wasm from "${HOST}/empty.wasm";\nconsole.log(wasm instanceof WebAssembly.Module);`,
};

describe.each(["2.5.7", LATEST_DENO])("files that are imported as text or bytes, on Deno %s", (version) => {
  let project, online;
  beforeAll(async () => {
    project = createProject(net, FILES);
    online = (await project.denoOnline(version, ["run", "-A", "main.ts"])).stdout;
  });

  test("are pinned byte for byte, and what they seem to import is not asked for", async () => {
    net.requests.length = 0;
    const { second, stderr } = await fetchOnTwoMachines(project);
    expect((await second.denoOffline(version, ["run", "-A", "main.ts"])).stdout).toBe(online);
    await second.denoOffline(version, ["check", "--allow-import", "types.ts"]);
    expect(stderr).not.toMatch(WARNING);
    expect(net.requests.filter(({ url }) => url.includes("never"))).toEqual([]);
  });

  test("stay in a pruned tree", async () => {
    const { second, stderr } = await fetchOnTwoMachines(project, ["--entry", "main.ts"]);
    expect((await second.denoOffline(version, ["run", "-A", "main.ts"])).stdout).toBe(online);
    expect(stderr).not.toMatch(WARNING);
  });
});

test("`import source` works from the pins alone, and a new asset fails --frozen", async () => {
  const project = createProject(net, { "deno.json": {}, "deno.lock": { version: "5" }, "phase.js": FILES["phase.js"] });
  await project.denofetch();
  const layer = project.clone();
  layer.remove("phase.js");
  await layer.denofetch(["--frozen"]);
  layer.write({ "phase.js": FILES["phase.js"] });
  expect((await layer.denoOffline(LATEST_DENO, ["run", "-A", "phase.js"])).stdout).toBe("true");

  project.write({ "new.ts": `import text from "${HOST}/t.txt" with { type: "text" };` });
  expect((await project.denofetch(["--frozen"], { reject: false })).stderr).toContain("PINS_STALE");
});

test("an asset that is gone, or looks like a login page, is named with its place", async () => {
  web.put("private.txt", "<p>Log in</p>", HTML);
  const imports = ["gone.txt", "private.txt"].map((name) => `import "${HOST}/${name}" with { type: "text" };`);
  const project = createProject(net, { "deno.json": {}, "deno.lock": { version: "5" }, "a.ts": imports.join("\n") });
  const { stderr } = await project.denofetch();
  expect(stderr).toContain(`a.ts:1 asks for ${HOST}/gone.txt, which its host does not have`);
  expect(stderr).toContain(`${HOST}/private.txt answered with an HTML page`);
  expect(await plannedIds(project)).toEqual([`${HOST}/private.txt`]);
});

describe("vendor/ has a file under the name that each Deno gives it", () => {
  const TYPES = { "a.md": "text/markdown", notes: "text/markdown", "b.jsonc": "text/plain", "c.json5": "text/plain" };
  Object.assign(TYPES, { "d.json": "application/ld+json", "e.D.ts": "text/plain", "f.d.x.mts": "text/plain" });
  Object.assign(TYPES, {
    "g.ts/": "text/plain",
    "h.mjs": "text/jscript",
    "i.html": "text/html",
    "j.markdown": "text/plain",
  });
  const texts = Object.entries(TYPES).map(([name, type]) => web.put(`v/${name}`, name, { "content-type": type }));
  net.jsr.publish("@p/readme@1.0.0", {
    "mod.ts": 'export { default } from "./README.md" with { type: "text" };',
    "README.md": "readme",
  });
  let project;
  beforeAll(async () => {
    project = createProject(net, {
      "deno.json": { vendor: true, unstable: ["raw-imports"] },
      "wasm.ts": `import "${HOST}/empty.wasm";`,
      "text.ts": `import readme from "jsr:@p/readme@1";
        ${texts.map((url, index) => `import t${index} from "${url}" with { type: "text" };`).join("\n")}
        console.log(readme, ${texts.map((_, index) => `t${index}`)});`,
    });
    await project.denoOnline(LATEST_DENO, ["install", "--entrypoint", "wasm.ts", "text.ts"]);
    project.remove("vendor");
    await project.denofetch(["--tree", "vendor"]);
  });

  test.each(["2.3.5", "2.5.7", LATEST_DENO])("a Wasm module, on Deno %s", async (version) => {
    await project.denoOffline(version, ["run", "wasm.ts"]);
  });

  test.each(["2.5.7", LATEST_DENO])("text, on Deno %s", async (version) => {
    const { stdout } = await project.denoOffline(version, ["run", "text.ts"]);
    expect(stdout).toBe(["readme", ...Object.keys(TYPES)].join(" "));
  });
});
