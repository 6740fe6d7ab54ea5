import { join } from "node:path";
import {
  createProject,
  LATEST_DENO,
  mixedProject,
  OLDEST_DENO,
  readTree,
  REPO,
  runOffline,
  startNetwork,
  tempDir,
} from "../support/index.mjs";
import { createStore, describeEachNix, dirTree, once } from "./support.mjs";

const net = await startNetwork();
afterAll(() => net.close());
afterEach(() => net.reset());

const printHash = async (project) => (await project.denofetch(["--adapter", "nix-hash"])).stdout;
const reportedHash = (log) => /got: +(\S+)/.exec(log)?.[1];

// A lock of version 4 lacks the most, so the most has to be kept from the first sight.
const mixed = once(async () => {
  const project = await mixedProject(net, OLDEST_DENO);
  const web = net.webAt("https://files.test");
  web.redirect("types@1/a.d.ts", "/types@1.2.3/a.d.ts");
  web.put("types@1.2.3/a.d.ts", "export {};");
  const typed = web.put("a.js", "export {};", { "x-typescript-types": "/types@1/a.d.ts" });
  project.write({ "typed.ts": `import "${typed}";` });
  await project.denoOnline(OLDEST_DENO, ["run", "-A", "typed.ts"]);
  const unpinned = project.clone();
  const hash = await printHash(project);
  const expectedTree = await dirTree(project);
  return { project, unpinned, hash, expectedTree };
});

test("fetcherVersion 1 keeps its hash", async () => {
  const web = net.webAt("https://files.test");
  const url = web.put("mod.ts", "export {};");
  const project = createProject(net, { "main.ts": `import "${url}";`, "deno.json": {} });
  await project.denoOnline(LATEST_DENO, ["run", "-A", "main.ts"]);
  const hash = "sha256-/Ep+Bs20A77YTZYwzg5LDxEyrhbecHHsGERG4CFUoVQ=";
  expect(await printHash(project)).toBe(hash);

  project.write({ "package.json": { name: "says-nothing-of-the-downloads" } });
  expect(await printHash(project)).toBe(hash);
});

test("the downloads are written only to a new folder", async () => {
  const { project } = await mixed();
  const before = project.tree(".");
  const { stderr, exitCode } = await project.denofetch(["--adapter", "nix-downloads", "--out", "."], { reject: false });
  expect([exitCode, stderr]).toEqual([1, expect.stringContaining("only writes a new folder")]);
  expect(project.tree(".")).toEqual(before);
});

describeEachNix("fetchDenoDeps", (nix) => {
  let store, project, unpinned, hash, expectedTree;
  const options = (args) => ({ fixture: "standalone.nix", args: { library: join(REPO, "adapters/nix/lib"), ...args } });
  beforeAll(async () => {
    ({ project, unpinned, hash, expectedTree } = await mixed());
    store = await createStore(nix, net);
  });

  test("an empty hash reports the one that the command line prints, and warns of pins that may move", async () => {
    const log = await store.failure(unpinned, "unpinned", options());
    expect(reportedHash(log)).toBe(hash);
    expect(log.match(/\S+(?= now gives .*may move)/g)).toEqual(["https://files.test/types@1/a.d.ts"]);
  });

  test("with pins it has the same hash, for any platform, after a host has moved", async () => {
    net.intercept("https://files.test/types@1/", { status: 302, headers: { location: "/types@1.3.0/a.d.ts" } });
    const log = await store.failure(
      project,
      "pinned",
      options({ hostSystem: "aarch64-darwin", denoVersion: OLDEST_DENO }),
    );
    expect(reportedHash(log)).toBe(hash);
    expect(log).not.toContain("may move");
  });

  test("the layout needs no network and no pins, and equals the dir adapter's", async () => {
    await store.build(project, "pinned", options({ hash }));
    net.reset();
    expect(readTree(await store.build(unpinned, "unpinned.denoDir", options({ hash })), { ignore: null })).toEqual(
      expectedTree,
    );
    expect(net.requests).toEqual([]);
  });

  test.each(["byHash", "byDeps"])("buildDenoPackage builds %s", async (attr) => {
    const program = join(await store.build(project, attr, options({ hash })), "bin/app");
    const result = await runOffline(program, [], { env: { HOME: tempDir("home") } });
    expect(result).toMatchObject({ stdout: project.expected, stderr: "" });
  });

  test("an old hash fails once the lock has gained or lost a package, or the pins differ", async () => {
    await store.build(project, "pinned", options({ hash }));
    net.npm.publish("one-more@1.0.0", { "index.js": "" });
    const grown = project.clone();
    await grown.denoOnline(OLDEST_DENO, ["add", "npm:one-more"]);
    await printHash(grown);
    const shrunk = createProject(net, { "deno.lock": { version: "5" } });
    const repinned = project.clone();
    const pins = repinned.readJson("denofetch.lock");
    repinned.write({ "denofetch.lock": { ...pins, pins: { ...pins.pins, other: { key: "value" } } } });
    for (const [changed, attr] of [
      [grown, "unpinned"],
      [shrunk, "unpinned"],
      [repinned, "pinned"],
    ]) {
      expect(await store.failure(changed, `${attr}.denoDir`, options({ hash }))).toContain(
        "hash of fetchDenoDeps is out of date",
      );
    }
  });

  test("an unknown fetcherVersion is named", async () => {
    expect(await store.failure(project, "future", options())).toContain("fetcherVersion 2 is unknown");
  });
});
