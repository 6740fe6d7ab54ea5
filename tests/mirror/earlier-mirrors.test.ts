// Mirrors as the first release wrote them: with no statuses, no comments in the index, and perhaps a fork under the wrong name.
import { createProject, LATEST_DENO, sha256, startNetwork } from "../support/index.mjs";
import { startDepot } from "./depot.ts";
import { clientProject } from "./package-managers.ts";
import { indexOf, serve, sign, stopServers, WRITABLE } from "./support.ts";

const SAVE = ["--adapter", "mirror", "--out", "disk"];

let net, leaf, fork;

beforeAll(async () => {
  net = await startNetwork();
  leaf = net.npm.publish("leaf@1.0.0", { "index.js": 'module.exports = "release";' });
  fork = net.npm.publish("@fork/leaf@1.0.0", { "index.js": 'module.exports = "fork";' });
});
afterAll(() => Promise.all([stopServers(), net.close()]));

/** A project that has locked leaf@1.0.0, and a mirror that lists `published` under that name. */
async function withEarlierMirror({ url, integrity, shasum, tarball }) {
  const [hash, key] = [sha256(tarball), sha256(url)];
  const project = createProject(net, {
    "deno.json": { imports: { leaf: "npm:leaf@1" } },
    "disk/denofetch-mirror.json": '{"format":"denofetch-mirror","version":1}\n',
    "disk/index.txt": "npm:leaf@1.0.0\n",
    [`disk/blobs/${hash.slice(0, 2)}/${hash}`]: tarball,
    [`disk/urls/${key.slice(0, 2)}/${key}.0.json`]: { url, body: { sha256: hash, integrity }, packaged: true },
    "disk/npm/leaf/version-1.0.0.json": {
      manifest: {},
      tarball: { sha256: hash, shasum },
      integrity,
      origin: { registry: net.npm.url, tarball: url },
    },
  });
  await project.denoOnline(LATEST_DENO, ["install"]);
  return project;
}

async function installed(client, { url }) {
  const user = clientProject(net, client, `${url}/npm/`, { "package.json": { dependencies: { leaf: "1" } } });
  await user.manage(["install"]);
  return user.print('require("leaf")');
}

test("one passes --check, and saving again adds the times that Yarn 4 needs, with no tarball downloaded", async () => {
  const project = await withEarlierMirror(leaf);
  await project.denofetch(["plan"]);
  const before = project.tree("disk");
  await project.denofetch([...SAVE, "--check"]);
  const server = await serve(project.path("disk"));
  await expect(installed("Yarn 4", server)).rejects.toThrow("quarantined");

  const offline = await project.denofetch([...SAVE, "--offline"]);
  expect(offline.stderr).toContain("lacks publication times");
  expect(project.tree("disk")).toEqual(before);
  const requests = await net.record(() => project.denofetch(SAVE));
  expect(requests.map(({ url }) => url)).toEqual([`${net.npm.url}leaf`]);
  expect(project.tree("disk")).toEqual({ ...before, "npm/leaf/status-1.0.0.json": expect.any(String) });
  expect(await installed("Yarn 4", server)).toBe("release");
});

test("a fork that one lists as the original is no longer offered, and the release can take its place", async () => {
  const project = await withEarlierMirror(fork);
  const server = await serve(project.path("disk"), { env: WRITABLE });
  for (const path of ["/npm/leaf", "/npm/leaf/-/leaf-1.0.0.tgz"]) expect((await server.ask(path)).status).toBe(404);
  expect((await server.ask(`/files/${fork.url.split("//")[1]}`)).body).toEqual(fork.tarball);
  await project.denofetch(SAVE);
  expect(indexOf(project.path("disk"))).toEqual(["npm:leaf@1.0.0"]);
  expect(await installed("npm", server)).toBe("release");
});

test("a push to a server that knows no statuses arrives, with a warning", async () => {
  const project = await withEarlierMirror(leaf);
  await project.denofetch(SAVE);
  const server = await serve(project.path("inside"), { env: WRITABLE });
  const earlier = await startDepot({
    async intercept({ method, path, headers, body }, res) {
      const answer = path.startsWith("/status/") ? { status: 404 } : await server.ask(path, { method, headers, body });
      return res.writeHead(answer.status, answer.headers).end(answer.body);
    },
  });
  const pushing = project.denofetch(["mirror", "push", "disk", earlier.url, "--token", await sign()]);
  expect((await pushing.finally(earlier.close)).stderr).toContain("runs an older denofetch");
  expect((await server.ask("/npm/leaf/-/leaf-1.0.0.tgz")).body).toEqual(leaf.tarball);
});
