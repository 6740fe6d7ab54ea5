import { cpSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import {
  CLI,
  createProject,
  LATEST_DENO,
  mixedProject,
  readFiles,
  readTree,
  startNetwork,
  tempDir,
} from "../support/index.mjs";
import { blobOf, failure, indexOf, leaks, serve, stopServers, until } from "./support.ts";

const SAVE = ["--adapter", "mirror", "--out", "disk"];

let net, mixed, clean, leaf;

beforeAll(async () => {
  net = await startNetwork();
  mixed = await mixedProject(net, LATEST_DENO);
  await mixed.denofetch(SAVE);
  clean = mixed.tree("disk");
  cpSync(mixed.path("disk"), (mixed.saved = tempDir("saved")), { recursive: true });
  mixed.remove("disk");

  leaf = net.npm.publish("leaf@1.0.0");
  net.npm.publish("leaf@1.1.0", {}, { tags: ["latest"] });
  net.npm.publish("leaf@2.0.0", {}, { tags: ["next"] });
  const dependencies = { old: "npm:leaf@1.0.0", "@s/cycle": "*" };
  net.npm.publish("top@1.0.0", { "package.json": { dependencies, devDependencies: { unpublished: "1" } } });
  net.npm.publish("@s/cycle@1.0.0", { "package.json": { dependencies: { top: "1", leaf: "next" } } });
  net.jsr.publish("@s/bridge@1.0.0", { "mod.ts": 'import "npm:leaf@^1";\nimport "jsr:@mixed/words@0.2";' });
});
afterEach(() => {
  net.reset();
  return stopServers();
});
afterAll(() => net.close());

/** The mixed project on a machine with an empty cache, beside its saved mirror. */
function withDisk() {
  const project = mixed.clone();
  cpSync(mixed.saved, project.path("disk"), { recursive: true });
  return project;
}

describe("--adapter mirror", () => {
  test("saves every platform, with a format version and an index", () => {
    expect(JSON.parse(readFiles(mixed.saved)["denofetch-mirror.json"])).toMatchObject({ version: 1 });
    expect(indexOf(mixed.saved)).toEqual(
      expect.arrayContaining([
        "https://cdn.jsdelivr.net/types/shape.d.ts",
        "https://deno.land/x/shout/mod.ts",
        "jsr:@mixed/words@0.2.0",
        "npm:@mixed/native-darwin-arm64@1.0.0",
        "npm:@mixed/native-win32-x64@1.0.0",
        "npm:mixed-peer@1.0.0",
      ]),
    );
  });

  test("asks for nothing that the folder has, even with an empty cache", async () => {
    const project = withDisk();
    net.reset();
    expect((await project.denofetch(SAVE)).stderr).toContain("up to date");
    await project.denofetch([...SAVE, "--check"]);
    expect(net.requests).toEqual([]);
    expect(project.tree("disk")).toEqual(clean);
  });

  test("--check names what is damaged or missing and writes nothing, and the next run mends it", async () => {
    const project = withDisk();
    writeFileSync(blobOf(project.path("disk"), "export interface Shape { side: number }"), "rot");
    project.write({ "disk/npm/mixed-host/version-1.0.0.json": "{" });
    project.write({ "disk/npm/mixed-peer/status-1.0.0.json": "{" });
    project.remove("disk/jsr/@mixed%2fwords");
    const damaged = project.tree("disk");
    const said = await failure(project, [...SAVE, "--check"]);
    for (const name of ["shape.d.ts", "npm:mixed-host@1.0.0", "mixed-peer/status", "jsr:@mixed/words@0.2.0"])
      expect(said).toContain(name);
    expect(project.tree("disk")).toEqual(damaged);
    await project.denofetch(SAVE);
    expect(project.tree("disk")).toEqual(clean);

    await failure(project, ["--adapter", "mirror", "--out", "absent", "--check"]);
    expect(project.exists("absent")).toBe(false);
  });

  test("after SIGKILL, several runs at once give the clean mirror", async () => {
    const project = mixed.clone();
    net.intercept(/native-win32/, "stall", { times: 1 });
    const killed = project.denofetch(SAVE, { reject: false });
    await until(() => project.exists("disk/npm") && net.requests.some(({ status }) => status === "stall"));
    killed.kill("SIGKILL");
    await killed;
    await Promise.all([1, 2, 3].map(() => project.denofetch(SAVE)));
    expect(project.tree("disk")).toEqual(clean);
  });

  test("a disk that takes no more is named, and the next run gives the clean mirror", async () => {
    const limited = ["-c", 'ulimit -f 0; exec "$@"', "bash", process.execPath, CLI, ...SAVE];
    cpSync(mixed.saved, mixed.path("disk"), { recursive: true });
    mixed.remove("disk/blobs");
    const { exitCode, stderr } = await mixed.run("bash", limited, { reject: false });
    expect({ exitCode, stderr }).toEqual({ exitCode: 1, stderr: expect.stringMatching(/FILE_SYSTEM[^]*hint/) });
    await mixed.denofetch(SAVE);
    expect(mixed.tree("disk")).toEqual(clean);
    mixed.remove("disk");
  });

  test("shares a folder with the user's files, whatever its name, and replaces none", async () => {
    const project = mixed.clone({ name: "a b é #1" });
    project.write({ "index.txt": "mine" });
    const args = ["--adapter", "mirror", "--out", "."];
    expect(await failure(project, args)).toMatch(/OUTPUT_IN_THE_WAY: .*index\.txt/);
    expect(project.read("index.txt")).toBe("mine");
    project.remove("index.txt");
    const before = project.tree(".");
    await project.denofetch(args);
    expect(project.tree(".")).toEqual({ ...before, ...clean, ".gitignore": undefined });
  });

  test("leaves a mirror of a newer format as it is", async () => {
    const project = mixed.clone();
    project.write({ "disk/denofetch-mirror.json": { format: "denofetch-mirror", version: 2 } });
    expect(await failure(project, SAVE)).toMatch(/MIRROR_TOO_NEW: .*version 2/);
    expect(readdirSync(project.path("disk"))).toEqual(["denofetch-mirror.json"]);
  });

  test("writes nothing through a link in the folder", async () => {
    const [project, elsewhere] = [withDisk(), tempDir("elsewhere")];
    project.remove("disk/npm/mixed-host");
    mkdirSync(project.path("disk/npm"), { recursive: true });
    symlinkSync(elsewhere, project.path("disk/npm/mixed-host"));
    expect(await failure(project, SAVE)).toContain("leads out of the mirror");
    expect(readdirSync(elsewhere)).toEqual([]);
  });
});

describe("mirror save", () => {
  const save = (project, ...args) => project.denofetch(["mirror", "save", "disk", ...args]);
  const saved = (project) => indexOf(project.path("disk"));

  test("follows aliases, tags and cycles, and adds to what is there", async () => {
    const project = createProject(net);
    const requests = await net.record(() => save(project, "top"));
    const closure = ["npm:@s/cycle@1.0.0", "npm:leaf@1.0.0", "npm:leaf@2.0.0", "npm:top@1.0.0"];
    expect(saved(project)).toEqual(closure);
    const lookups = requests.filter(({ url }) => !url.endsWith(".tgz"));
    // For each name: the short form of the metadata to resolve with, and the full form for its times.
    expect(lookups.map(({ headers }) => headers.accept.split(";")[0]).sort()).toEqual([
      ...Array(3).fill("application/json"),
      ...Array(3).fill("application/vnd.npm.install-v1+json"),
    ]);

    project.remove(project.cacheDir);
    const again = await net.record(() => save(project, "top", "leaf", "jsr:@s/bridge"));
    expect(again.map(({ url }) => url).filter((url) => url.endsWith(".tgz"))).toEqual([
      `${net.npm.url}leaf/-/leaf-1.1.0.tgz`,
    ]);
    expect(saved(project)).toEqual(
      [...closure, "npm:leaf@1.1.0", "jsr:@mixed/words@0.2.0", "jsr:@s/bridge@1.0.0"].sort(),
    );
    expect(readdirSync(project.dir)).toEqual(["disk"]);
    const server = await serve(project.path("disk"));
    expect((await server.json("/npm/leaf"))["dist-tags"]).toEqual({ latest: "1.1.0", next: "2.0.0" });
  });

  test("a version above the origin's latest does not become latest when a later save brings it", async () => {
    const project = createProject(net);
    await save(project, "leaf");
    await save(project, "top");
    const server = await serve(project.path("disk"));
    expect((await server.json("/npm/leaf"))["dist-tags"]).toEqual({ latest: "1.1.0", next: "2.0.0" });
  });

  test("with no full metadata from the origin, a version has what a registry adds to a package.json", async () => {
    net.intercept(({ headers }) => headers.accept === "application/json", 404);
    const files = { "package.json": { directories: { bin: "tools" } }, "tools/run": "", "binding.gyp": "" };
    net.npm.publish("added@1.0.0", files, { metadata: { dependencies: { leaf: "1.0" } } });
    const project = createProject(net);
    await save(project, "added");
    expect(await (await serve(project.path("disk"))).json("/npm/added/1.0.0")).toMatchObject({
      bin: { run: "tools/run" },
      scripts: { install: "node-gyp rebuild" },
      dependencies: { leaf: "1.0.0" },
    });
  });

  test("keeps the evidence that a trust policy reads, and no publisher's name", async () => {
    const _npmUser = { name: "someone", trustedPublisher: { id: "github" } };
    net.npm.publish("trusted@1.0.0", {}, { metadata: { _npmUser } });
    const project = createProject(net);
    await save(project, "trusted");
    const served = await (await serve(project.path("disk"))).json("/npm/trusted/1.0.0");
    expect(served._npmUser).toEqual({ trustedPublisher: {} });
  });

  test("reads a list on stdin, and takes nothing from the project that it is run in", async () => {
    const project = mixed.clone();
    const config = {
      patches: { "mixed-host": "a.diff" },
      allowScripts: ["mixed-cjs"],
      entry: ["main.ts"],
      exclude: ["npm:leaf*"],
      frozen: true,
    };
    project.write({ "denofetch.config.json": config, "a.diff": "", "b.ts": '/// <reference types="npm:top" />' });
    const before = project.tree(".");
    const input = Buffer.from("\ufeffleaf@next\r\n\r\nleaf@>=1 <1.1\r\nleaf@next\r\n", "utf16le");
    await project.denofetch(["mirror", "save", "disk"], { input });
    expect(saved(project)).toEqual(["npm:leaf@1.0.0", "npm:leaf@2.0.0"]);
    expect(project.tree(".", { ignore: /^disk\// })).toEqual(before);
  });

  test("a mirror's index is a list that saves the same again", async () => {
    const project = createProject(net);
    await project.denofetch(["mirror", "save", "disk"], { input: readFiles(mixed.saved)["index.txt"] });
    expect(saved(project)).toEqual(expect.arrayContaining(indexOf(mixed.saved)));
  });

  test("names every package that does not exist", async () => {
    const said = await failure(createProject(net), ["mirror", "save", "disk", "typo", "leaf@9", "jsr:@s/typo", "top"]);
    for (const name of ["/typo ", 'npm:leaf matches "9"', "@s/typo"]) expect(said).toContain(name);
  });

  test("keeps no wrong byte, and no other bytes for a stored version", async () => {
    const project = createProject(net);
    net.intercept(leaf.url, { body: "tampered" }, { times: 1 });
    expect(await failure(project, ["mirror", "save", "disk", "leaf@1.0.0"])).toContain(leaf.integrity);
    expect(Object.values(readFiles(project.path("disk"))).map(String)).not.toContain("tampered");

    net.npm.publish("moving@1.0.0", { "index.js": "1" });
    await save(project, "moving");
    const before = project.tree("disk");
    net.npm.publish("moving@1.0.0", { "index.js": "2" });
    expect(await failure(project, ["mirror", "save", "disk", "moving"])).toContain("MIRROR_CONFLICT");
    expect(project.tree("disk")).toEqual(before);
  });

  test("a registry's hostile names lead nowhere, and names that differ in case stay apart", async () => {
    const project = createProject(net);
    net.npm.publish("hostile@1.0.0", { "package.json": { dependencies: { "../../escaped": "1" } } });
    await failure(project, ["mirror", "save", "disk", "hostile"]);
    net.npm.publish("Leaf@1.0.0", {}, { tags: ["../../../escaped", "__proto__"] });
    await save(project, "Leaf", "leaf@1.0.0");
    expect(saved(project)).toEqual(["npm:Leaf@1.0.0", "npm:leaf@1.0.0"]);
    const paths = Object.keys(readTree(project.path("..")));
    expect(paths.filter((path) => !path.startsWith("app/disk/") || path.includes("escaped"))).toEqual([]);
    expect(new Set(paths.map((path) => path.toLowerCase())).size).toBe(paths.length);
  });

  test("no credential reaches the mirror, the cache or the terminal", async () => {
    const secrets = ["npm-token-1234", "web-token-1234", "url-password-1234", "me:url-password-1234"];
    const registry = net.npmAt("https://npm.corp.test/team");
    registry.publish("@corp/a@1.0.0", {}, { tarballPath: "files/a.tgz" });
    net.requireAuth(registry.url, `Bearer ${secrets[0]}`);
    net.webAt("https://one.test").redirect("a.ts", `https://${secrets[3]}@two.test/b.ts`);
    net.requireAuth("https://one.test/", `Bearer ${secrets[1]}`);
    net.webAt("https://two.test").putAll({ "b.ts": "export {};", "c.ts": "" });
    net.requireAuth("https://two.test/", `Basic ${btoa(secrets[3])}`);
    const npmrc = `@corp:registry=${registry.url}\n//npm.corp.test/team/:_authToken=\${TOKEN}\n`;
    const env = { TOKEN: secrets[0], DENO_AUTH_TOKENS: `${secrets[1]}@one.test` };
    const project = createProject(net, { ".npmrc": npmrc }, { env });

    const { stdout, stderr } = await save(
      project,
      "@corp/a",
      "https://one.test/a.ts",
      `https://${secrets[3]}@two.test/c.ts`,
    );
    expect(saved(project)).toHaveLength(4);
    expect(project.readJson("disk/npm/@corp%2fa/status-1.0.0.json")).toHaveProperty("published");
    const misspelt = await failure(project, [
      "mirror",
      "save",
      "disk",
      `htps://${secrets[3]}${"4".repeat(99)}@two.test/`,
    ]);
    const files = Object.entries({ ...readFiles(project.dir), ...readFiles(project.home) }).flat();
    expect(leaks(secrets, [stdout, stderr, misspelt, ...files])).toEqual([]);
  });
});
