// `mirror export`, behind real nginx. The mirror inside is filled by two disks.
import { cpSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import {
  createProject,
  DENO_VERSIONS,
  describeWith,
  GRAPHS,
  LATEST_DENO,
  mixedProject,
  readTree,
  startNetwork,
  tempDir,
} from "../support/index.mjs";
import { startNginx } from "./nginx.ts";
import { clientProject } from "./package-managers.ts";
import { blobOf, failure, indexOf, PRINTED, PROGRAM } from "./support.ts";

describeWith("nginx", "an exported mirror", () => {
  let net, outside, first, second, inside, site, nginx, afterFirstDisk;

  const exportTo = async (dir, out, url = nginx.url) =>
    JSON.parse((await outside.denofetch(["mirror", "export", dir, out, "--public-url", url, "--json"])).stdout);
  const changeTimes = () =>
    Object.fromEntries(Object.keys(readTree(site)).map((path) => [path, statSync(join(site, path)).mtimeMs]));

  beforeAll(async () => {
    net = await startNetwork();
    await net.npm.publishReal(GRAPHS.small);
    outside = await mixedProject(net);
    await outside.denofetch(["--platform", "all"]);
    [first, second, inside, site] = ["first", "second", "inside", "site"].map((name) => tempDir(name));
    nginx = await startNginx(site);

    const early = ["cowsay", "mixed-peer", "jsr:@mixed/words", "https://deno.land/x/shout/mod.ts"];
    await outside.denofetch(["mirror", "save", first, ...early]);
    cpSync(first, inside, { recursive: true });
    await exportTo(inside, site);
    afterFirstDisk = changeTimes();

    const since = ["--since", join(inside, "index.txt")];
    await outside.denofetch(["--adapter", "mirror", "--out", second, ...since]);
    await outside.denofetch(["mirror", "save", second, ...since, "cowsay", "ms", "@node-rs/crc32"]);
    cpSync(second, inside, { recursive: true });
    await exportTo(inside, site);
    net.reset();
    net.offline = true;
  });
  afterEach(() => expect(net.requests.splice(0).map(({ url }) => url)).toEqual([]));
  afterAll(() => Promise.all([nginx?.stop(), net.close()]));

  test("the second disk holds no bytes of the first", () => {
    const [before, after] = [first, second].map((dir) => Object.keys(readTree(join(dir, "blobs"))));
    expect(Math.min(before.length, after.length)).toBeGreaterThan(20);
    expect(after.filter((path) => before.includes(path))).toEqual([]);
  });

  test.each(["npm", "pnpm", "Yarn 1", "Yarn 4", "Bun"])("%s installs from both disks", async (client) => {
    const dependencies = { cowsay: "1", "mixed-cjs": "1", "@node-rs/crc32": "1" };
    const project = clientProject(net, client, `${nginx.url}/npm/`, { "package.json": { dependencies } });
    await project.manage(["install"]);
    const program = `require("mixed-cjs").describe(), require("@node-rs/crc32").crc32("gap"), require("cowsay").say({ text: "inside" })`;
    expect(await project.print(program)).toMatch(/^peer of host, native 2654613357 [^]*< inside >/);
  });

  test.each(DENO_VERSIONS)("Deno %s runs a JSR and npm program, with no lock and then with it", async (version) => {
    const env = { NPM_CONFIG_REGISTRY: `${nginx.url}/npm/`, JSR_URL: `${nginx.url}/jsr/` };
    const project = createProject(net, { "deno.json": {}, "main.ts": PROGRAM }, { env });
    for (const args of [[], ["--frozen"]]) {
      project.remove(project.onlineDenoDir(version));
      const { stdout } = await project.denoOnline(version, ["run", "-A", ...args, "main.ts"]);
      expect(stdout).toBe(PRINTED);
    }
  });

  test.each(["with", "without"])("--mirror gives the direct tree and pins, %s pins to start from", async (pins) => {
    const project = outside.clone();
    // With one place in the queue, a lookup that waited for a place of its own would never end.
    project.write({ "denofetch.config.json": { network: { concurrency: 1 } } });
    if (pins === "without") project.remove("denofetch.lock");
    await project.denofetch(["--mirror", nginx.url, "--platform", "all"]);
    expect(project.read("denofetch.lock")).toBe(outside.read("denofetch.lock"));
    expect(project.tree()).toEqual(outside.tree());
    expect((await project.denoOffline(LATEST_DENO, ["run", "-A", "main.ts"])).stdout).toBe(outside.expected);
  });

  test("mirror save takes packages from it, and names what it lacks", async () => {
    const project = createProject(net);
    const save = ["mirror", "save", "part", "--mirror", nginx.url];
    await project.denofetch([...save, "mixed-peer", "jsr:@mixed/words"]);
    expect(indexOf(project.path("part"))).toEqual([
      "jsr:@mixed/words@0.2.0",
      "npm:mixed-host@1.0.0",
      "npm:mixed-peer@1.0.0",
    ]);
    const said = await failure(project, [...save, "react", "jsr:@s/absent", "https://deno.land/x/absent.ts"]);
    expect(said.match(/NOT_IN_MIRROR/g)).toHaveLength(3);
  });

  test("a later export writes only what changed, and each file before the metadata that names it", async () => {
    const times = changeTimes();
    expect(Object.keys(afterFirstDisk).filter((path) => times[path] !== afterFirstDisk[path])).toEqual(["index.txt"]);
    const isMetadata = (path) => /^records\/|\/index\.html$|\/meta\.json$|^index\.txt$/.test(path);
    const added = Object.keys(times).filter((path) => !(path in afterFirstDisk));
    const timesOf = (paths) => paths.map((path) => times[path]);
    expect(Math.max(...timesOf(added.filter((path) => !isMetadata(path))))).toBeLessThanOrEqual(
      Math.min(...timesOf(added.filter(isMetadata))),
    );

    const whole = readTree(site);
    writeFileSync(join(site, "npm/ms/-/ms-2.1.3.tgz"), "rot");
    expect(await exportTo(inside, site)).toMatchObject({ ok: true, written: 1 });
    expect(readTree(site)).toEqual(whole);
  });

  test("the disks can be exported one after the other, also to a new URL", async () => {
    const out = tempDir("site");
    await exportTo(first, out, "https://old.test/mirror");
    expect(await exportTo(second, out)).toMatchObject({ missing: [] });
    expect(readTree(out)).toEqual(readTree(site));
    expect((await exportTo(second, tempDir("site"))).missing).toContain("npm:cowsay@1.6.0");
  });

  test("a damaged mirror lists nothing, and the user's files are not replaced", async () => {
    const [copy, out] = [tempDir("copy"), tempDir("site")];
    const args = (...dirs) => ["mirror", "export", ...dirs, "--public-url", nginx.url];
    cpSync(first, copy, { recursive: true });
    writeFileSync(blobOf(copy, 'export const hello: string = "hello";'), "rot");
    expect(await failure(outside, args(copy, out))).toContain("MIRROR_DAMAGED");
    expect(Object.keys(readTree(out)).filter((path) => /index|meta/.test(path))).toEqual([]);

    const before = readTree(copy);
    expect(await failure(outside, args(first, copy))).toMatch(/OUTPUT_IN_THE_WAY: .*index\.txt/);
    expect(readTree(copy)).toEqual(before);
    const newer = tempDir("newer");
    writeFileSync(join(newer, "denofetch-export.json"), '{ "format": "denofetch-export", "version": 2 }');
    expect(await failure(outside, args(first, newer))).toContain("MIRROR_TOO_NEW");
    expect(readdirSync(newer)).toHaveLength(1);
  });
});
