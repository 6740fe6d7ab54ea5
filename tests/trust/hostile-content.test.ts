import { readdirSync } from "node:fs";
import { dirname } from "node:path";
import { pathToFileURL } from "node:url";
import { sha256, tempDir, writeFiles } from "../support/index.mjs";
import { errorAbout, failure, filesHolding, hosts, lockedProject, remoteSection } from "./fixture.ts";

const net = await hosts();
const web = net.webAt("https://hostile.test");
const INPUTS = ["deno.lock", "denofetch.config.json"];

/** Checks that nothing was written beside the project, or in it but for `outputs`. */
function expectOnly(project, outputs) {
  expect(readdirSync(dirname(project.dir))).toEqual(["app"]);
  expect(readdirSync(project.dir).sort()).toEqual([...INPUTS, ...outputs].sort());
}

describe("a JSR manifest", () => {
  const checksum = `sha256-${sha256("")}`;
  const lockOf = (metas) => ({
    jsr: Object.fromEntries(
      metas.map((meta, index) => {
        const id = `@evil/p${index}@1.0.0`;
        return [id, { integrity: net.jsr.publish(id, { "mod.ts": "" }, { meta }).integrity }];
      }),
    ),
  });

  test("with a path that leaves its package is refused before any file is asked for", async () => {
    const paths = [
      "/../1.0.1/mod.ts",
      "/a/../../mod.ts",
      "/..\\mod.ts",
      "//mod.ts",
      "mod.ts",
      "/./mod.ts",
      "/a\n.ts",
      "/.\t./mod.ts",
    ];
    const metas = paths.map((path) => ({ manifest: { [path]: { checksum } }, exports: { ".": `.${path}` } }));
    const project = lockedProject(net, lockOf(metas));
    const stderr = await failure(project, ["--tree", "vendor"]);
    for (const index of paths.keys()) expect(errorAbout(stderr, `@evil/p${index}@`)).toContain("MANIFEST_INVALID");
    expect(net.requests.filter(({ url }) => !url.endsWith("_meta.json"))).toEqual([]);
    expectOnly(project, []);
  });

  test("with encoded dots, or an export or import beyond it, reaches nothing outside its package", async () => {
    const paths = ["/%2e%2e/%2E%2e/x.ts", "/..%2f..%2fx.ts", "/a?b#c.ts"];
    const manifest = Object.fromEntries(["/mod.ts", ...paths].map((path) => [path, { checksum }]));
    const outward = ["../../../other/1.0.0/mod.ts", "/etc/x.ts", "file:///package/../x.ts"];
    const moduleGraph2 = { "/mod.ts": { dependencies: outward.map((specifier) => ({ type: "static", specifier })) } };
    const project = lockedProject(
      net,
      lockOf([{ manifest, moduleGraph2, exports: { ".": "./mod.ts", "./up": "../x.ts" } }]),
    );
    net.intercept(({ url }) => !url.endsWith("_meta.json"), { body: "" });
    await project.denofetch(["--tree", "vendor"]);
    const inside = /\/@evil\/p0\/(1\.0\.0(\/|_meta\.json$)|meta\.json$)/;
    expect(net.requests.map(({ url }) => url).filter((url) => !inside.test(url))).toEqual([]);
    expect(Object.keys(project.tree("vendor")).filter((path) => path.includes("/1.0.0/"))).toHaveLength(
      paths.length + 1,
    );
    expect(Object.keys(project.tree("vendor")).filter((path) => !inside.test(path))).toEqual(["manifest.json"]);
    expectOnly(project, ["denofetch.lock", "vendor"]);
  });

  test("with no usable checksum for a file is refused, and not pinned on first sight", async () => {
    const project = lockedProject(net, lockOf([{ manifest: { "/mod.ts": { checksum: "md5-abc" } } }]));
    expect(await failure(project)).toMatch(/MANIFEST_INVALID.*no valid checksum for "\/mod\.ts"/);
  });
});

describe("a package name", () => {
  const { integrity, url: tarball } = net.npm.publish("plain@1.0.0", { "index.js": "" });

  test.each([
    ["an npm name", { npm: { "../../../escaped@1.0.0": { integrity, tarball } } }],
    ["a JSR name", { jsr: { "@a/../../escaped@1.0.0": { integrity: sha256("") } } }],
    ["an alias", { npm: { "plain@1.0.0": { integrity, dependencies: ["../../../escaped@npm:plain@1.0.0"] } } }],
  ])("in the lock, as %s, cannot leave its folder", async (_, sections) => {
    const project = lockedProject(net, sections);
    expect(await failure(project, ["--tree", "node-modules"])).toMatch(/LOCK_INVALID.*escaped/);
    expect(net.requests).toEqual([]);
    expectOnly(project, []);
  });

  test("in a type file or in a registry's metadata cannot either", async () => {
    net.npm.publish("bad-dependency@1.0.0", { "package.json": { dependencies: { "../../escaped": "npm:plain@1" } } });
    const imports = ["npm:..@1", "jsr:@a/..@1", "npm:bad-dependency@1"];
    web.put("names.d.ts", imports.map((specifier) => `import "${specifier}";`).join(""));
    const url = web.put("names.js", "", { "x-typescript-types": "./names.d.ts" });
    const project = lockedProject(net, { remote: { [url]: sha256("") } });
    const stderr = await failure(project, ["--tree", "node-modules"]);
    for (const name of ["npm:..@1", "jsr:@a/..@1", "../../escaped"]) errorAbout(stderr, name);
    expectOnly(project, []);
  });
});

test("a URL cannot leave the folder of its host, in either tree", async () => {
  const paths = [
    "..%2f..%2f..%2fescaped.js",
    "a/..%5c..%5cescaped.js",
    "x.js?/../../../escaped.js",
    "%00/.../a.js",
    "/double.js",
  ];
  const remote = Object.fromEntries(
    [...paths, "%2e%2e/%2e%2e/up.js", "../../dots.js"].map((path) => [web.url + path, sha256("")]),
  );
  net.intercept(web.url, { body: "" });
  const project = lockedProject(net, { remote });
  await project.denofetch();
  await project.denofetch(["--tree", "vendor"]);
  const below = (tree, folder) => Object.keys(project.tree(tree)).filter((path) => path.startsWith(folder));
  expect(below(".deno-dir", "remote/https/hostile.test/")).toHaveLength(Object.keys(remote).length);
  expect(below("vendor", "hostile.test/")).toHaveLength(Object.keys(remote).length);
  expectOnly(project, [".deno-dir", "denofetch.lock", "vendor"]);
});

describe("a local file", () => {
  const SECRET = "export const secret = 'local only';";
  const folder = tempDir();
  writeFiles(folder, { "secret.d.ts": SECRET });
  const path = `${folder}/secret.d.ts`;
  const { href } = pathToFileURL(path);
  const expectUnread = (project) =>
    expect([project.dir, project.cacheDir].flatMap((each) => filesHolding(each, "local only"))).toEqual([]);

  test("that a remote module, its types or its headers name is passed over", async () => {
    const code = `/// <reference path="${href}" />\n/// <reference types="${path}" />
      // @ts-self-types="${href}"
      // @ts-types="${href}"
      import "${href}"; import type {} from "${href}"; import "mapped"; await import("${href}");`;
    web.put("local.d.ts", code);
    const remote = {
      [web.put("local.ts", code, { "x-typescript-types": href })]: sha256(code),
      [web.put("local.js", "", { "x-typescript-types": "./local.d.ts" })]: sha256(""),
    };
    const project = lockedProject(net, { remote });
    project.write({ "deno.json": { imports: { mapped: href } } });
    const { packages } = JSON.parse((await project.denofetch(["plan", "--json"])).stdout);
    expect(packages.map(({ id }) => id).sort()).toEqual([`${web.url}local.d.ts`, ...Object.keys(remote)].sort());
    await project.denofetch();
    expectUnread(project);
  });

  test("that a redirect or a lock's tarball names is refused", async () => {
    const locked = web.redirect("moved.js", href);
    const types = web.redirect("moved.d.ts", href);
    const { integrity } = net.npm.publish("local@1.0.0", {}, { tarball: Buffer.from(SECRET) });
    const project = lockedProject(net, {
      remote: { [locked]: sha256(SECRET), [web.put("typed.js", "", { "x-typescript-types": types })]: sha256("") },
      npm: { "local@1.0.0": { integrity, tarball: href }, "with-bin@1.0.0": { integrity, tarball: href, bin: true } },
    });
    const stderr = await failure(project);
    for (const url of [locked, types])
      expect(errorAbout(stderr, url)).toMatch(/URL_UNSUPPORTED.*redirects to a file: URL/);
    for (const id of ["npm:local@", "npm:with-bin@"]) expect(errorAbout(stderr, id)).toContain("URL_UNSUPPORTED");
    expectUnread(project);
  });

  test("that the lock lists as a remote module is skipped, with a warning", async () => {
    const project = lockedProject(net, { remote: { [href]: sha256(SECRET) }, redirects: { [`${web.url}r.js`]: href } });
    expect((await project.denofetch()).stderr).toContain("is not an http or https URL");
    expectUnread(project);
  });
});

describe("the terminal", () => {
  // Clears the screen, sets the title, goes back in the line, reverses the text and starts a line of its own.
  const CODES = "\x1b[2J\x1b]0;title\x07\x9b31m\r\u202e\nerror FORGED: x";
  const expectInert = (text) => {
    expect(text).toContain("title");
    expect(text).not.toMatch(/[^\n\P{Cc}]|\u202e|^error FORGED/mu);
  };

  test("shows escape codes in a URL as text, in results, warnings and errors", async () => {
    const [hash] = Object.values(remoteSection(web, ["shown.js"]).remote);
    const shown = `${web.url}shown.js#${CODES}`;
    const project = lockedProject(net, { remote: { [shown]: hash, [`data:${CODES}`]: hash } });
    for (const args of [[], ["list"], ["list", "--json"], ["plan"], ["plan", "--json"], ["why", shown]]) {
      expectInert((await project.denofetch(args, { all: true })).all);
    }
    net.intercept(web.url, 404);
    for (const args of [["--reload"], ["--reload", "--json"]]) {
      expectInert((await project.denofetch(args, { all: true, reject: false })).all);
    }
  });

  test("shows those in a package's name and in a manifest as text", async () => {
    const meta = { manifest: { [`/${CODES}`]: { checksum: "" } } };
    const { integrity } = net.jsr.publish("@evil/codes@1.0.0", {}, { meta });
    expectInert(await failure(lockedProject(net, { jsr: { "@evil/codes@1.0.0": { integrity } } })));
    expectInert(await failure(lockedProject(net, { npm: { [`${CODES}@1.0.0`]: {} } })));
  });
});
