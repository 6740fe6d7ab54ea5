import { createProject, DENO_VERSIONS, LATEST_DENO, run, sha256, startNetwork } from "../support/index.mjs";
import { CHECK, lockWithDeno, RUN, sameOffline } from "./oracle.ts";

const net = await startNetwork();
afterAll(() => net.close());

const web = net.webAt("https://modules.test");
const cdn = net.webAt("https://cdn.modules.test:8443");
const says = (text) => `console.log(${JSON.stringify(text)});`;
const importing = (urls) => ({ "main.ts": urls.map((url) => `import ${JSON.stringify(url)};`).join("\n") });
const TYPESCRIPT = { "content-type": "application/typescript" };

web.put("query.ts?v=1", says("query 1"));
web.put("query.ts?v=2&x=a,b:^!~*", says("query 2"));
web.put("query.ts?", says("bare question mark"));
web.put("fragment.ts", says("fragment"));
web.put("no-extension", `${says("no extension")} export type T = 1;`, TYPESCRIPT);
web.put("folder/", says("trailing slash"), { "content-type": "text/javascript" });
web.put("really-ts.js", `${says("type from header")} export type T = 1;`, TYPESCRIPT);
web.put("plain.ts", `${says("type from extension")} export type T = 1;`, {
  "content-type": "text/plain; charset=utf-8",
});
web.put("Spa ce/é.ts", says("encoded"));
web.put(`${"long/".repeat(70)}mod.ts`, says("long"));
web.put("npm:psl@1!cjs", says("odd signs"), { "content-type": "application/javascript" });
web.put("empty.ts", "");
web.put("data.json", { text: "json" });
web.put("json.ts", 'import data from "./data.json" with { type: "json" }; console.log(data.text);');
web.put("dynamic.ts", 'await import("./loaded-late.ts");');
web.put("loaded-late.ts", says("dynamic"));
web.redirect("latest/mod.ts", "../v1/mod.ts", 301);
web.redirect("v1/mod.ts", cdn.put("v1.2.3/mod.ts", 'import "./sibling.ts";'), 307);
cdn.put("v1.2.3/sibling.ts", says("two redirects"));
const insecure = net.webAt("http://insecure.test:8080").put("mod.ts", says("plain http"));

const URL_FORMS = {
  "query.ts?v=1": "query 1",
  "query.ts?v=2&x=a,b:^!~*": "query 2",
  "query.ts?": "bare question mark",
  "fragment.ts#1739743917907": "fragment",
  "no-extension": "no extension",
  "folder/": "trailing slash",
  "really-ts.js": "type from header",
  "plain.ts": "type from extension",
  "Spa ce/é.ts": "encoded",
  [`${"long/".repeat(70)}mod.ts`]: "long",
  "npm:psl@1!cjs": "odd signs",
  "json.ts": "json",
  "latest/mod.ts": "two redirects",
  "dynamic.ts": "dynamic",
};

// Each declaration is reached in another way, and the last one only through a redirect to another host.
const typed = web.put("typed/lib.js", "export const value = { a: 1, b: 2, c: 3, d: 4, e: 5 };", {
  "x-typescript-types": "../types/latest",
});
web.redirect("types/latest", "/types/1.0/index.d.ts");
web.putAll({
  "types/1.0/index.d.ts": `/// <reference path="./global.d.ts" />
    /// <reference types="./ambient.d.ts" />
    // import "./commented-out.d.ts";
    /* export * from "./commented-out.d.ts"; */
    import type { B } from "./b.d.ts";
    export type Text = 'import "./in-a-string.d.ts"';
    export const value: { a: GlobalA; b: B; c: import("./c.d.ts").C; d: AmbientD; e: import("./b.d.ts").E };`,
  "types/1.0/global.d.ts": "type GlobalA = 1;",
  "types/1.0/ambient.d.ts": "type AmbientD = 4;",
  "types/1.0/b.d.ts": 'import "./index.d.ts"; export type B = 2; export * from "/moved/e.d.ts";',
  "types/1.0/c.d.ts": 'export type { C } from "./implementation.ts";',
  "types/1.0/implementation.ts": "export type C = 3;",
});
web.redirect("moved/e.d.ts", cdn.put("e@5/e.d.ts", "export type E = 5;"));

net.esm.publish("dep@1.4.0", {
  "index.js": 'export default "dep/{{target}}";',
  "index.d.ts": "declare const text: string; export default text;",
});
net.esm.publish("@ui/kit@2.0.0", {
  "index.js": 'import dep from "/dep@^1.2?target={{target}}"; export default `kit/{{target}}+${dep}`;',
  "index.d.ts": 'export { default } from "https://esm.sh/dep@~1.4/index.d.ts";',
  "hooks.js": 'export default "hooks/{{target}}";',
});
net.esm.redirect("dep@~1.4/index.d.ts", "https://esm.sh/dep@1.4.0/index.d.ts");
const ESM_FORMS = {
  "@ui/kit": "kit/denonext+dep/denonext",
  "@ui/kit@^2/hooks": "hooks/denonext",
  "@ui/kit@2.0.0?dev&external=a,b": "kit/denonext+dep/denonext",
  "@ui/kit@2?target=es2022": "kit/es2022+dep/es2022",
  "dep@1.4.0?no-dts": "dep/denonext",
  "dep@1.4.0/node/index.mjs": "dep/node",
};
const esmProject = {
  "main.ts": Object.keys(ESM_FORMS)
    .map((path, i) => `import m${i} from "${net.esm.url}${path}"; console.log(m${i});`)
    .join("\n"),
};

describe.each(DENO_VERSIONS)("Deno %s", (version) => {
  test("finds modules at every form of URL, with the headers that it needs", async () => {
    const urls = [insecure, ...["empty.ts", ...Object.keys(URL_FORMS)].map((path) => web.url + path)];
    const { checkout, output } = await sameOffline(net, version, importing(urls));
    expect(output.split("\n")).toEqual(["plain http", ...Object.values(URL_FORMS)]);
    // With no lock, Deno follows the redirects that we stored.
    expect((await checkout.denoOffline(version, ["run", "-A", "--no-lock", "main.ts"])).stdout).toBe(output);
  });

  test("checks against the whole closure of X-TypeScript-Types, though it was never checked online", async () => {
    const { checkout, urls } = await sameOffline(net, version, {
      "main.ts": `import { value } from "${typed}";
        const exact: { a: 1; b: 2; c: 3; d: 4; e: 5 } = value;
        console.log(exact);`,
    });
    await checkout.denoOffline(version, [...CHECK, "--all"]);
    expect(urls.filter((url) => /commented-out|in-a-string/.test(url))).toEqual([]);
  });

  test("runs and checks the bytes that esm.sh gave it", async () => {
    const { output } = await sameOffline(net, version, esmProject, { commands: [CHECK, RUN] });
    expect(output.split("\n")).toEqual(Object.values(ESM_FORMS));
  });

  test("runs modules served with a BOM or in another charset, which the lock hashes as text", async () => {
    const latin = { "content-type": "text/javascript; charset=iso-8859-1" };
    const urls = [
      web.put("bom.ts", `\ufeff${says("bom")}`),
      web.put("latin.js", Buffer.from(says("café"), "latin1"), latin),
    ];
    const { project, expected } = await lockWithDeno(net, version, importing(urls));
    await project.denofetch();
    expect([(await project.denoOffline(version, RUN)).stdout, ...expected]).toEqual(["bom\ncafé", "bom\ncafé"]);
  });
});

test("each esm.sh artifact in the plan is the same for any client, as Nix and Bazel need", async () => {
  const { project } = await lockWithDeno(net, LATEST_DENO, esmProject);
  const plan = JSON.parse((await project.denofetch(["plan", "--json"])).stdout);
  const artifacts = plan.packages.flatMap((entry) => entry.artifacts);
  expect(artifacts.length).toBeGreaterThan(Object.keys(ESM_FORMS).length);
  for (const { url, integrity } of artifacts) {
    const { stdout } = await run("curl", ["-fsSg", url], {
      env: project.env,
      encoding: "buffer",
      stripFinalNewline: false,
    });
    expect([url, `sha256-${Buffer.from(sha256(stdout), "hex").toString("base64")}`]).toEqual([url, integrity]);
  }
});

test("a declaration file that the lock lists only as the end of a redirect is fetched and pinned", async () => {
  const [from, to] = [`${net.esm.url}dep@~1.4/index.d.ts`, `${net.esm.url}dep@1.4.0/index.d.ts`];
  const project = createProject(net, {
    "deno.json": {},
    "deno.lock": { version: "5", redirects: { [from]: to } },
  });
  await project.denofetch();
  expect(project.read("denofetch.lock")).toContain(to);
  project.write({ "main.ts": `import type text from "${from}"; export const copy: typeof text = "";` });
  await project.denoOffline(LATEST_DENO, CHECK);
});
