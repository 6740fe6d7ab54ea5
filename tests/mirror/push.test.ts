import { once } from "node:events";
import { cpSync, rmSync, writeFileSync } from "node:fs";
import { createProject, publishMixed, readTree, startNetwork, tempDir } from "../support/index.mjs";
import { startDepot } from "./depot.ts";
import { clientProject } from "./package-managers.ts";
import { blobOf, failure, indexOf, leaks, serve, sign, stopServers, WRITABLE } from "./support.ts";

const MODULE = "export const shout = (text: string): string => text.toUpperCase();";
const NAMES = ["mixed-cjs", "channel", "channel@next", "jsr:@mixed/greet", "https://deno.land/x/shout/mod.ts"];

let net, project, disk, token, env, stable;
const depots = [];

beforeAll(async () => {
  net = await startNetwork();
  publishMixed(net);
  stable = net.npm.publish("channel@1.0.0", {}, { tags: ["latest"] });
  net.npm.publish("channel@2.0.0", {}, { tags: ["next"] });
  token = await sign();
  env = { DEPOT_TOKEN: token };
  project = createProject(net);
  disk = project.path("disk");
  await project.denofetch(["mirror", "save", disk, ...NAMES]);
});
afterEach(() => Promise.all([stopServers(), ...depots.splice(0).map((each) => each.close())]));
afterAll(() => net.close());

const push = (url, ...args) => project.denofetch(["mirror", "push", disk, url, ...args], { env });
const uploads = ({ requests }) => requests.filter(({ method }) => method === "PUT").map(({ path }) => path);

async function depot(options) {
  depots.push(await startDepot(options));
  return depots.at(-1);
}

async function emptyMirror(args) {
  const dir = tempDir("target");
  return { dir, ...(await serve(dir, { args, env: WRITABLE })) };
}

function copyOfDisk() {
  const copy = tempDir("copy");
  cpSync(disk, copy, { recursive: true });
  return copy;
}

describe("to a mirror", () => {
  test("sends all, then nothing, then only what the server has lost", async () => {
    const target = await emptyMirror();
    const items = indexOf(disk).length;
    const first = await push(target.url, "--json");
    expect(JSON.parse(first.stdout)).toMatchObject({ ok: true, uploaded: items, skipped: 0, unsupported: 0 });
    expect(first.stderr).toMatch(/^(Pushing: \d+%.*\n)+Pushed .*$/);
    const second = await push(`${target.url}/npm/`, "--json");
    expect(JSON.parse(second.stdout)).toMatchObject({ uploaded: 0, skipped: items, bytes: 0 });
    expect((await target.json("/npm/channel"))["dist-tags"]).toEqual({ latest: "1.0.0", next: "2.0.0" });

    for (const bytes of [MODULE, stable.tarball]) rmSync(blobOf(target.dir, bytes));
    const third = await push(target.url, "--json");
    expect(JSON.parse(third.stdout)).toMatchObject({ uploaded: 2, bytes: MODULE.length + stable.tarball.length });
    await target.stop();
    expect(readTree(target.dir)).toEqual(readTree(disk));
  });

  test("two pushes at once complete what a killed server had begun", async () => {
    const dir = tempDir("target");
    let target = await serve(dir, { env: WRITABLE });
    let puts = 0;
    let restarted;
    const proxy = await depot({
      async intercept({ method, path, headers, body }, res) {
        if (method === "PUT" && ++puts === 12) restarted = target.stop("SIGKILL");
        const answer = await target.ask(path, { method, headers, body }).catch(() => ({ status: 410 }));
        return res.writeHead(answer.status, answer.headers).end(answer.body);
      },
    });
    expect(await failure(project, ["mirror", "push", disk, proxy.url], { env })).toContain("push again");
    await restarted;
    target = await serve(dir, { env: WRITABLE });
    await Promise.all([push(target.url), push(target.url)]);
    await target.stop();
    expect(readTree(dir)).toEqual(readTree(disk));
  });

  test("a refused token exits 1, says so, and is not printed", async () => {
    const [target, readOnly] = await Promise.all([emptyMirror(), serve(tempDir("read-only"))]);
    const expired = await sign({ expires: "-1h" });
    const cases = [
      [target.url, ["--token", expired], /refused the token \(HTTP 401\)\. The token has expired/],
      [target.url, ["--token", await sign({ access: "read" })], /refused the token \(HTTP 403\).*only reads/],
      [target.url, [], /no token was given/],
      [target.url.replace("//", `//me:${expired}@`), [], /refused the token/],
      [readOnly.url, ["--token", token], /read-only/],
    ];
    for (const [url, args, message] of cases) {
      const said = await failure(project, ["mirror", "push", disk, url, ...args]);
      expect(said).toMatch(message);
      expect(said.match(/MIRROR_TOKEN_REFUSED/g)).toHaveLength(1);
      expect(leaks([expired, token], [said])).toEqual([]);
    }
    expect(indexOf(target.dir)).toEqual([]);
  });

  test("a damaged file is named and not sent, and the rest arrives", async () => {
    const [target, copy] = [await emptyMirror(), copyOfDisk()];
    for (const bytes of [stable.tarball, 'export const hello: string = "hello";'])
      writeFileSync(blobOf(copy, bytes), "rot");
    const said = await failure(project, ["mirror", "push", copy, target.url], { env });
    expect(said).toContain(`MIRROR_DAMAGED: ${blobOf(copy, stable.tarball)}`);
    await target.stop();
    expect(indexOf(target.dir)).toEqual(
      indexOf(disk).filter((line) => !["npm:channel@1.0.0", "jsr:@mixed/words@0.2.0"].includes(line)),
    );
  });

  test("an upload over the server's limit names the flag that raises it", async () => {
    const target = await emptyMirror(["--max-upload", "100"]);
    expect(await failure(project, ["mirror", "push", disk, target.url], { env })).toContain("--max-upload");
  });
});

describe("to depot", () => {
  test("asks with HEAD before each tarball, in parallel, and npm installs the result", async () => {
    const held = [];
    const target = await depot({
      token,
      // Nothing is answered until three uploads are under way at once.
      async intercept({ method }, res) {
        if (method !== "PUT" || held.push(res) > 3) return;
        if (held.length < 3) await once(res, "go");
        else for (const each of held) each.emit("go");
      },
    });
    const { stderr } = await project.denofetch(["mirror", "push", disk, target.url], {
      env: { DEPOT_AUTH_TOKEN: token },
    });
    expect(stderr).toMatch(/takes npm packages alone, so 5 other items/);
    expect(target.tarballs.size).toBe(10);
    for (const path of target.tarballs.keys()) {
      const methods = target.requests.filter((request) => request.path === path).map(({ method }) => method);
      expect(methods).toEqual(["HEAD", "PUT"]);
    }
    expect(target.packages.get("channel")).toMatchObject({ latest: { version: "1.0.0" }, next: { version: "2.0.0" } });

    target.requests.length = 0;
    await push(target.url);
    expect(uploads(target)).toEqual([]);

    const user = createProject(undefined, { "package.json": {} });
    await user.run("npm", [
      "install",
      "mixed-cjs",
      "--no-audit",
      "--no-update-notifier",
      `--registry=${target.url}/npm/`,
    ]);
    expect((await user.run(user.path("node_modules/.bin/mixed-cjs"), [])).stdout).toBe("peer of host, native");
  });

  test("npm does not demand an optional peer, even one that an earlier push left there as required", async () => {
    const manifest = { peerDependencies: { channel: "1" }, peerDependenciesMeta: { channel: { optional: true } } };
    net.npm.publish("lonely@1.0.0", { "package.json": manifest });
    await project.denofetch(["mirror", "save", "lonely", "lonely"]);
    const target = await depot();
    async function pushAndInstall() {
      await project.denofetch(["mirror", "push", "lonely", target.url]);
      const user = clientProject(net, "npm", `${target.url}/npm/`, { "package.json": {} });
      await user.manage(["install", "lonely"]);
      expect(Object.keys(user.readJson("package-lock.json").packages)).toEqual(["", "node_modules/lonely"]);
    }
    await pushAndInstall();
    for (const document of Object.values(target.packages.get("lonely"))) document.peerDependencies = { channel: "1" };
    await pushAndInstall();
  });

  test("resumes after a break, and replaces the stump that it left", async () => {
    let isBroken = true;
    const stump = "/npm/channel/-/channel-1.0.0.tgz";
    const target = await depot({
      intercept({ method, path, body }, res) {
        if (!isBroken || method !== "PUT" || path !== stump) return false;
        target.tarballs.set(path, body.subarray(0, 10));
        return res.writeHead(400).end();
      },
    });
    await failure(project, ["mirror", "push", disk, target.url]);
    isBroken = false;
    target.requests.length = 0;
    await push(target.url);
    expect(uploads(target).filter((path) => !path.startsWith("/npm/channel/"))).toEqual([]);
    expect(target.tarballs.get(stump)).toEqual(stable.tarball);
  });

  test("succeeds though every request fails once", async () => {
    const seen = new Set();
    const target = await depot({
      intercept({ method, path }, res) {
        if (seen.size === seen.add(method + path).size) return false;
        return seen.size % 2 ? res.writeHead(503).end() : res.destroy();
      },
    });
    await push(target.url);
    expect(target.tarballs.get("/npm/channel/-/channel-1.0.0.tgz")).toEqual(stable.tarball);
    expect(target.packages.size).toBe(9);
  });

  test("replaces no version, and takes no tag back from a newer one", async () => {
    const target = await depot();
    const listed = (name, version) => ({ name, version, dist: { shasum: "0".repeat(40) } });
    target.packages.set("mixed-host", { "1.0.0": listed("mixed-host", "1.0.0") });
    target.packages.set("channel", { latest: listed("channel", "3.0.0") });
    const said = await failure(project, ["mirror", "push", disk, target.url]);
    expect(said).toMatch(/MIRROR_CONFLICT: .*npm:mixed-host@1\.0\.0 with other bytes/);
    expect(uploads(target).filter((path) => path.includes("mixed-host"))).toEqual([]);
    expect(target.packages.get("channel").latest.version).toBe("3.0.0");
  });

  test("a refused token is a result in --json too, and is not repeated from the server's answer", async () => {
    const target = await depot({
      intercept: ({ headers }, res) =>
        res.writeHead(401).end(JSON.stringify({ error: `Bad ${headers.authorization}` })),
    });
    const long = await sign({ sub: "long".repeat(100) });
    const { exitCode, stdout, stderr } = await push(target.url, "--json", "--token", long).catch((result) => result);
    expect(exitCode).toBe(1);
    expect(JSON.parse(stdout)).toMatchObject({ ok: false, errors: [{ code: "MIRROR_TOKEN_REFUSED" }] });
    expect(leaks([long.slice(0, 60)], [stdout, stderr])).toEqual([]);
  });
});

test("the token does not follow a redirect", async () => {
  const other = await depot();
  const target = await depot({
    intercept: ({ path }, res) => res.writeHead(307, { location: other.url + path }).end(),
  });
  expect(await failure(project, ["mirror", "push", disk, target.url], { env })).toContain("HTTP 307");
  expect(other.requests).toEqual([]);
});

test("a login page, a newer server, an empty folder and a bad URL are each named", async () => {
  const answering = async (body) => (await depot({ intercept: (_, res) => res.end(body) })).url;
  const [login, newer] = [await answering("<html>"), await answering('{"format":"denofetch-mirror","version":2}')];
  expect(await failure(project, ["mirror", "push", disk, login])).toContain("login page");
  expect(await failure(project, ["mirror", "push", disk, newer])).toContain("MIRROR_TOO_NEW");
  expect(await failure(project, ["mirror", "push", tempDir("unmounted"), login])).toContain("MIRROR_NOT_FOUND");
  expect(await failure(project, ["mirror", "push", disk, "host:80"], { exitCode: 2 })).toContain("MIRROR_URL_INVALID");
});
