import { createHash } from "node:crypto";
import { createProject, LATEST_DENO, sha256 } from "../support/index.mjs";
import { errorAbout, failure, filesHolding, hosts, lockedProject, outcome, publishEachKind } from "./fixture.ts";

const net = await hosts();
const { urls, sections } = publishEachKind(net);
const web = net.webAt("https://modules.test");
const LIE = "/* planted */";
const sri = (algorithm, bytes) => `${algorithm}-${createHash(algorithm).update(bytes).digest("base64")}`;

/** Has `url` answer with changed bytes. Gives the honest and the changed body, once it has been asked. */
function lieAt(url) {
  const bodies = {};
  net.intercept(url, async ({ next }) => {
    const { headers, body } = await next();
    // Still a valid file of its kind, so that only the hash can tell.
    const text = String(body);
    const changed = url.endsWith(".json")
      ? text.replace("{", `{"note":"${LIE}",`)
      : Buffer.concat([body, Buffer.from(LIE)]);
    Object.assign(bodies, { honest: body, changed });
    return { headers, body: changed };
  });
  return bodies;
}

let pinned, clean;
beforeAll(async () => (clean = await outcome((pinned = lockedProject(net, sections)))));

test.each([
  ["tarball", "sha512", "deno.lock"],
  ["manifest", "sha256", "deno.lock"],
  ["jsrFile", "sha256", urls.manifest],
  ["module", "sha256", "deno.lock"],
  ["types", "sha256", "denofetch.lock"],
])("a changed %s is refused, and the next honest run succeeds", async (kind, algorithm, source) => {
  const project = pinned.clone();
  const bodies = lieAt(urls[kind]);
  const error = errorAbout(await failure(project), urls[kind]);
  expect(error).toContain("INTEGRITY_MISMATCH");
  const [expected, received] = error.split("\n").slice(1);
  expect(expected).toContain(`expected ${sri(algorithm, bodies.honest)}`);
  expect(expected).toContain(`from ${source}`);
  expect(received).toContain(`received ${sri(algorithm, bodies.changed)}`);
  expect([project.cacheDir, project.dir].flatMap((folder) => filesHolding(folder, LIE))).toEqual([]);
  expect(project.read("denofetch.lock")).toBe(pinned.read("denofetch.lock"));

  net.reset();
  expect(await outcome(project)).toEqual(clean);
});

test("a changed module is refused on first sight too, with the hash as the lock writes it", async () => {
  const project = lockedProject(net, sections);
  const bodies = lieAt(urls.module);
  const error = errorAbout(await failure(project), urls.module);
  for (const body of Object.values(bodies)) expect(error).toContain(sha256(body));
  expect(filesHolding(project.cacheDir, LIE)).toEqual([]);
  expect(project.exists("denofetch.lock")).toBe(false);
});

test("--reload renews a pin, but never overrules the lock or harms the tree", async () => {
  const project = pinned.clone();
  lieAt(urls.types);
  expect(await failure(project)).toContain("--reload");
  const renewed = await outcome(project, ["--reload"]);
  expect(filesHolding(project.path(".deno-dir"), LIE)).toHaveLength(1);

  lieAt(urls.module);
  expect(errorAbout(await failure(project, ["--reload"]), urls.module)).toContain("from deno.lock");
  expect(project.tree()).toEqual(renewed.tree);
});

test("pins cannot vouch for a module against the lock", async () => {
  const changed = `export const answer = 0; ${LIE}`;
  net.intercept(urls.module, { body: changed });
  for (const decoded of [undefined, clean.pins.pins.remote[urls.module].integrity]) {
    const project = pinned.clone();
    const pins = structuredClone(clean.pins);
    Object.assign(pins.pins.remote[urls.module], { integrity: sri("sha256", changed), decoded });
    project.write({ "denofetch.lock": pins });
    expect(errorAbout(await failure(project), urls.module)).toMatch(/INTEGRITY_MISMATCH[^]*from deno\.lock/);
    expect(filesHolding(project.dir, LIE)).toEqual([]);
  }
});

test("a registry's metadata cannot vouch for a tarball against an old lock", async () => {
  const honest = net.npm.publish("swapped@1.0.0", { "index.js": "" });
  net.npm.publish("swapped@1.0.0", { "index.js": LIE });
  const npm = { "swapped@1.0.0": { integrity: honest.integrity } };
  const project = lockedProject(net, { version: "4", specifiers: { "npm:swapped@1": "1.0.0" }, npm });
  expect(errorAbout(await failure(project), honest.url)).toContain(`expected ${honest.integrity}`);
  expect(filesHolding(project.dir, LIE)).toEqual([]);
});

test("a module with a BOM or another charset matches the lock that Deno wrote, until its text changes", async () => {
  const forms = {
    "bom.js": ["utf-8", (text) => Buffer.from(`\ufeff${text}`)],
    "latin1.js": ["iso-8859-1", (text) => Buffer.from(text, "latin1")],
    "utf16.js": ["utf-16le", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
  };
  const publish = (text) =>
    Object.entries(forms).map(([path, [charset, encode]]) =>
      web.put(path, encode(text), { "content-type": `text/javascript; charset=${charset}` }),
    );
  const modules = publish('console.log("café");');
  const project = createProject(net, { "deno.json": {}, "main.ts": modules.map((url) => `import "${url}";`).join("") });
  await project.denoOnline(LATEST_DENO, ["run", "-A", "main.ts"]);
  const unpinned = project.clone();
  await project.denofetch();
  expect((await project.denoOffline(LATEST_DENO, ["run", "-A", "main.ts"])).stdout).toBe("café\ncafé\ncafé");

  publish('console.log("cafè");');
  const stderr = await failure(unpinned);
  for (const url of modules) expect(errorAbout(stderr, url)).toContain("INTEGRITY_MISMATCH");
});
