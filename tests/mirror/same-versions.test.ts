// Each client installs from the origin and from a mirror, and must end up with the same versions.
import { createProject, LATEST_DENO, startNetwork } from "../support/index.mjs";
import { datedPublisher, hoursAgo } from "./origin.ts";
import { CLIENTS, clientProject } from "./package-managers.ts";
import { indexOf, serve, stopServers } from "./support.ts";

const NAMES = "young warned ahead modern wrapped bundler addon lonely relisted".split(" ");
const packageJson = (names) => ({ dependencies: Object.fromEntries(names.map((name) => [name, "^1.0.0"])) });

let net, publish, origin, outside, mirror;

function publishNpm() {
  publish("helper@1.0.0");
  publish("young@1.0.0", { dependencies: { helper: "1" } });
  publish("young@1.1.0", {}, { published: hoursAgo(2) });
  publish("warned@1.0.0");
  publish("warned@1.1.0", {}, { metadata: { deprecated: "Use 1.0.0." } });
  publish("ahead@1.0.0", {}, { tags: ["latest"] });
  publish("ahead@1.1.0", {}, { tags: ["next"] });
  publish("modern@1.0.0");
  publish("modern@1.1.0", { engines: { node: ">=999" } });

  const { url: resolved, integrity } = publish("leaf@1.0.0");
  publish("leaf@1.1.0");
  const root = { name: "wrapped", version: "1.0.0", dependencies: { leaf: "^1" } };
  const packages = { "": root, "node_modules/leaf": { version: "1.0.0", resolved, integrity } };
  const shrinkwrap = { "npm-shrinkwrap.json": { ...root, lockfileVersion: 3, dependencies: undefined, packages } };
  publish("wrapped@1.0.0", root, { files: shrinkwrap, metadata: { _hasShrinkwrap: true } });

  publish("below-bundled@1.0.0");
  publish("bundled@1.0.0", { dependencies: { "below-bundled": "1" } });
  const bundle = {
    "node_modules/bundled/package.json": { name: "bundled", version: "1.0.0" },
    "node_modules/bundled/index.js": 'module.exports = "the bundled copy";',
  };
  publish("bundler@1.0.0", { dependencies: { bundled: "1" }, bundleDependencies: ["bundled"] }, { files: bundle });

  publish("node-gyp@1.0.0");
  publish("addon@1.0.0", { scripts: { build: "node-gyp rebuild" } });
  publish("friend@1.0.0");
  publish("lonely@1.0.0", { peerDependencies: { friend: "1" }, peerDependenciesMeta: { friend: { optional: true } } });
  // A registry's metadata need not agree with the tarball.
  publish("relisted@1.0.0", { dependencies: { friend: "1" } }, { metadata: { dependencies: { helper: "1" } } });

  publish("dated@1.0.0", {}, { published: "2020-01-01T00:00:00.000Z" });
  publish("dated@1.1.0", {}, { published: hoursAgo(24 * 10) });
}

function publishJsr(name, versions) {
  for (const version of Object.keys(versions)) {
    net.jsr.publish(`@s/${name}@${version}`, { "mod.ts": `export default "${name}@${version}";` });
  }
  net.jsr.put(`@s/${name}/meta.json`, { scope: "s", name, versions });
}

beforeAll(async () => {
  net = await startNetwork();
  publish = datedPublisher(net);
  publishNpm();
  const old = { createdAt: "2020-01-01T00:00:00Z" };
  publishJsr("yanked", { "1.0.0": old, "1.1.0": { ...old, yanked: true } });
  publishJsr("young", { "1.0.0": old, "1.1.0": { createdAt: hoursAgo(2) } });
  publishJsr("dated", { "1.0.0": old, "1.1.0": { createdAt: hoursAgo(24 * 10) } });
  publish("young-below-jsr@1.0.0");
  publish("young-below-jsr@1.1.0", {}, { published: hoursAgo(2) });
  net.jsr.publish("@s/top@1.0.0", {
    "mod.ts": `import a from "jsr:@s/young@^1.0.0";\nimport b from "npm:young-below-jsr@^1.0.0";\nexport default a + " " + b;`,
  });
  origin = await net.direct(net.npm);

  outside = createProject(net);
  const dated = ["dated@1.0.0", "dated", "jsr:@s/dated@1.0.0", "jsr:@s/dated"];
  const jsr = ["jsr:@s/yanked@1", "jsr:@s/yanked@1.1.0", "jsr:@s/top"];
  await outside.denofetch(["mirror", "save", "disk", ...NAMES.map((name) => `${name}@^1.0.0`), ...dated, ...jsr]);
  mirror = await serve(outside.path("disk"));
});
afterAll(() => Promise.all([stopServers(), net.close()]));

async function install(client, registry, names, { args = [], env } = {}) {
  const project = clientProject(net, client, registry, { "package.json": packageJson(names) });
  // Yarn 1 stops at a package for another Node, where the others warn.
  const { all } = await project.manage(["install", ...(client === "Yarn 1" ? ["--ignore-engines"] : args)], { env });
  const versions = await project.print(`${JSON.stringify(names)}.map((name) => require(name)).join("\\n")`);
  return { versions: versions.split("\n"), warnsOfDeprecation: all.includes("Use 1.0.0.") };
}

/** Installs from both, and gives what both got. */
async function expectSame(client, names, options, { url } = mirror) {
  const expected = await install(client, origin, names, options);
  const requests = await net.record(async () =>
    expect(await install(client, `${url}/npm/`, names, options)).toEqual(expected),
  );
  expect(requests.map((request) => request.url)).toEqual([]);
  return expected.versions;
}

/** What sets each client apart, so that the comparison is known to meet each case. */
const OWN_CHOICES = {
  npm: ["warned@1.0.0", "modern@1.0.0", "wrapped@1.0.0 > leaf@1.0.0", "young@1.1.0", "ahead@1.0.0"],
  Deno: ["young@1.0.0 > helper@1.0.0", "warned@1.1.0"],
  pnpm: ["young@1.0.0 > helper@1.0.0"],
  "Yarn 1": ["young@1.1.0", "wrapped@1.0.0 > leaf@1.1.0"],
  "Yarn 4": ["young@1.0.0 > helper@1.0.0", "warned@1.0.0", "ahead@1.1.0"],
  Bun: ["young@1.1.0"],
};

test.each(CLIENTS)("%s chooses the versions that it chooses from the origin", async (client) => {
  expect(await expectSame(client, NAMES)).toEqual(expect.arrayContaining(OWN_CHOICES[client]));
});

const MONTH_IN_MINUTES = 30 * 24 * 60;

test.each([
  ["npm", { args: [`--before=${hoursAgo(24 * 30)}`] }],
  ["Deno", { args: [`--minimum-dependency-age=${MONTH_IN_MINUTES}`] }],
  ["pnpm", { args: [`--config.minimum-release-age=${MONTH_IN_MINUTES}`] }],
  ["Yarn 4", { env: { YARN_NPM_MINIMAL_AGE_GATE: "30d" } }],
  ["Bun", { args: [`--minimum-release-age=${MONTH_IN_MINUTES * 60}`] }],
])("%s keeps to a limit on a version's age", async (client, options) => {
  expect(await expectSame(client, ["dated"], options)).toEqual(["dated@1.0.0"]);
});

test("Deno passes over JSR versions that are yanked or too young", async () => {
  const main = ["yanked", "top", "dated"].map((name) => `console.log((await import("jsr:@s/${name}@1")).default);`);
  const run = async (env, ...args) => {
    const project = createProject(net, { "main.ts": main.join("\n") }, { env });
    return (await project.denoOnline(LATEST_DENO, ["run", "-A", ...args, "main.ts"])).stdout.split("\n");
  };
  const inside = { NPM_CONFIG_REGISTRY: `${mirror.url}/npm/`, JSR_URL: `${mirror.url}/jsr/` };
  for (const [dated, ...args] of [["1.1.0"], ["1.0.0", `--minimum-dependency-age=${MONTH_IN_MINUTES}`]]) {
    const expected = ["yanked@1.0.0", "young@1.0.0 young-below-jsr@1.0.0", `dated@${dated}`];
    expect(await run({}, ...args)).toEqual(expected);
    expect(await run(inside, ...args)).toEqual(expected);
  }
});

test("a mirror of a deno.lock also serves the clients that read shrinkwraps or ask for bundled packages", async () => {
  const names = ["wrapped", "bundler"];
  const project = createProject(net, { "deno.json": {}, "package.json": packageJson(names) });
  await project.denoOnline(LATEST_DENO, ["install"]);
  await project.denofetch([]);
  await project.denofetch(["--adapter", "mirror", "--out", "disk", "--frozen"]);
  const server = await serve(project.path("disk"));
  for (const client of ["npm", "Yarn 4"]) await expectSame(client, names, {}, server);
});

test("a later save brings the deprecations and yanks of versions that the mirror has, and takes them back", async () => {
  const project = createProject(net);
  async function saveWith(isWithdrawn) {
    publish("fickle@1.0.0", {}, { metadata: { deprecated: isWithdrawn ? "Broken." : undefined } });
    publishJsr("fickle", { "1.0.0": { yanked: isWithdrawn } });
    await project.denofetch(["mirror", "save", "disk", "fickle", "jsr:@s/fickle"]);
  }
  await saveWith(true);
  const server = await serve(project.path("disk"));
  const state = async () => [
    (await server.json("/npm/fickle/1.0.0")).deprecated,
    (await server.json("/jsr/@s/fickle/meta.json")).versions["1.0.0"].yanked,
  ];
  expect(await state()).toEqual(["Broken.", true]);
  await saveWith(false);
  expect(await state()).toEqual([undefined, undefined]);
});

test("a version that was published a moment ago can be saved, for the clients that do not wait", async () => {
  publish("newborn@1.0.0", {}, { published: hoursAgo(0) });
  await outside.denofetch(["mirror", "save", "disk", "newborn"]);
  expect(await expectSame("Bun", ["newborn"])).toEqual(["newborn@1.0.0"]);
});

test("no version is saved that no client would choose", () => {
  expect(indexOf(outside.path("disk"))).not.toContain("npm:friend@1.0.0");
});
