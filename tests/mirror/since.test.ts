// `--since`: a next disk carries only what the mirror inside lacks.
import { cpSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { createProject, LATEST_DENO, readFiles, readTree, startNetwork, tempDir } from "../support/index.mjs";
import { startDepot } from "./depot.ts";
import { datedPublisher } from "./origin.ts";
import { clientProject } from "./package-managers.ts";
import { failure, indexOf, serve, sign, stopServers, WRITABLE } from "./support.ts";

const [STEADY, MOVING] = ["https://web.test/steady.ts", "https://web.test/moving.ts"];

let net, publish, first, second, older, newer, requests, warnings;

const blobsOf = (dir) => Object.values(readFiles(join(dir, "blobs"))).map(String);

/** A locked project that prints what it imports. */
async function projectWith(files) {
  const project = createProject(net, { "deno.json": {}, ...files });
  project.expected = (await project.denoOnline(LATEST_DENO, ["run", "-A", "main.ts"])).stdout;
  return project;
}

const main = (...specifiers) =>
  specifiers.map((specifier, index) => `import m${index} from "${specifier}"; console.log(m${index});`).join("\n");

beforeAll(async () => {
  net = await startNetwork();
  publish = datedPublisher(net);
  const web = net.webAt("https://web.test");
  web.putAll({ "steady.ts": 'export default "steady";', "moving.ts": 'export default "old";' });
  const files = { "a.ts": 'export default "a";', "b.ts": 'export default "b";' };
  net.jsr.publish("@s/two@1.0.0", files, { exports: { "./a": "./a.ts", "./b": "./b.ts" } });
  publish("kept@1.0.0");
  publish("channel@1.0.0");
  [first, second] = [tempDir("first"), tempDir("second")];
  older = await projectWith({ "main.ts": main(STEADY, MOVING, "jsr:@s/two@1/a", "npm:kept@1", "npm:channel@1") });
  // With --entry the disk holds only some files of the JSR package.
  await older.denofetch(["--adapter", "mirror", "--out", first, "--entry", "main.ts"]);

  web.put("moving.ts", 'export default "new";');
  publish("kept@1.0.0", {}, { metadata: { deprecated: "Unkept." }, published: "2021-01-01T00:00:00.000Z" });
  publish("channel@1.0.0", {}, { tags: ["latest"] });
  publish("channel@2.0.0", {}, { tags: ["next"] });
  newer = await projectWith({ "main.ts": main(STEADY, MOVING, "jsr:@s/two@1/b", "npm:kept@1", "npm:channel@2") });
  const args = ["--adapter", "mirror", "--out", second, "--since", join(first, "index.txt")];
  requests = await net.record(async () => ({ stderr: warnings } = await newer.denofetch(args)));
  await newer.denofetch([...args, "--check"]);
});
afterEach(stopServers);
afterAll(() => net.close());

test("the disk has the new version, the changed URL and the JSR file that was lacking, and nothing else", () => {
  const modules = blobsOf(second).filter((text) => text.startsWith("export"));
  expect(modules.sort()).toEqual(['export default "b";', 'export default "new";']);
  // The other two are the tarball and the JSR manifest.
  expect(blobsOf(second)).toHaveLength(4);
  expect(requests.map(({ url }) => url).filter((url) => url.endsWith(".tgz"))).toEqual([
    `${net.npm.url}channel/-/channel-2.0.0.tgz`,
  ]);
  expect(warnings).toContain(`${MOVING} has changed`);
});

test.each(["copied over", "pushed to"])("%s the mirror inside, it makes that whole", async (way) => {
  const inside = tempDir("inside");
  cpSync(first, inside, { recursive: true });
  if (way === "copied over") cpSync(second, inside, { recursive: true });
  const server = await serve(inside, { env: way === "pushed to" ? WRITABLE : {} });
  if (way === "pushed to") {
    // The old disk is pushed last, and must undo nothing.
    for (const disk of [second, first]) {
      const { stderr } = await newer.denofetch(["mirror", "push", disk, server.url, "--token", await sign()]);
      expect(stderr).not.toContain("warning");
    }
  }
  for (const project of [older, newer]) {
    const copy = project.clone();
    expect(await net.record(() => copy.denofetch(["--mirror", server.url, "--frozen"]))).toEqual([]);
    expect((await copy.denoOffline(LATEST_DENO, ["run", "-A", "main.ts"])).stdout).toBe(project.expected);
  }
  const user = clientProject(net, "npm", `${server.url}/npm/`, { "package.json": {} });
  expect((await user.manage(["install", "channel", "kept"])).all).toContain("Unkept.");
  expect(await user.print('require("channel")')).toBe("channel@1.0.0");

  await server.stop();
  expect(readFileSync(join(inside, "index.txt"), "utf8")).toBe(readFileSync(join(second, "index.txt"), "utf8"));
  await newer.denofetch(["--adapter", "mirror", "--out", inside, "--check"]);
});

test("depot gets the new version, and the deprecation and tag of those that were left out", async () => {
  const depot = await startDepot();
  try {
    for (const disk of [first, second]) await newer.denofetch(["mirror", "push", disk, depot.url]);
    expect(depot.packages.get("channel")).toMatchObject({ latest: { version: "1.0.0" }, next: { version: "2.0.0" } });
    expect(depot.packages.get("kept")).toMatchObject({ latest: { deprecated: "Unkept." } });
  } finally {
    await depot.close();
  }
});

test("a push to a mirror that lacks the first disk says so", async () => {
  const { url } = await serve(tempDir("empty"), { env: WRITABLE });
  const { stderr } = await newer.denofetch(["mirror", "push", second, url, "--token", await sign()]);
  expect(stderr).toContain("lacks 2 versions that --since left off this disk, such as npm:channel@1.0.0");
});

test("a disk that is emptied of all but its index goes on from that index, however it was saved", async () => {
  const project = createProject(net);
  const save = (...args) => project.denofetch(["mirror", "save", "disk", ...args]);
  await save("kept", STEADY);
  for (const name of readdirSync(project.path("disk"))) {
    if (name !== "index.txt") rmSync(project.path("disk", name), { recursive: true });
  }
  project.write({
    "disk/index.txt": Buffer.from(`\ufeff${project.read("disk/index.txt").replaceAll("\n", "\r\n")}`, "utf16le"),
  });
  await save("--since", "disk/index.txt", "kept", STEADY, "channel");
  expect(blobsOf(project.path("disk"))).toHaveLength(1);
  expect(indexOf(project.path("disk"))).toEqual([STEADY, "npm:channel@1.0.0", "npm:kept@1.0.0"]);
});

test("a URL that an older index lists with no hash is carried again", async () => {
  const project = createProject(net, { "old.txt": `${STEADY}\nnpm:kept@1.0.0\n` });
  await project.denofetch(["mirror", "save", "disk", "--since", "old.txt", "kept", STEADY]);
  expect(blobsOf(project.path("disk"))).toEqual(['export default "steady";']);
});

test("an index that is missing, or is none, is named before anything is written", async () => {
  const project = createProject(net, { "list.txt": "npm:kept@1.0.0\nchannel@^1\n" });
  const fails = (index) => failure(project, ["mirror", "save", "disk", "--since", index, "kept"]);
  expect(await fails("absent.txt")).toMatch(/MIRROR_INDEX_INVALID: .*absent\.txt/);
  expect(await fails("list.txt")).toMatch(/MIRROR_INDEX_INVALID: Line 2 of .*list\.txt/);
  expect(Object.keys(readTree(project.dir))).toEqual(["list.txt"]);
});
