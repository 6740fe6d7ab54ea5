// An npm package may load one that the lock does not list for it. Deno then takes any locked package of that name.
import { createProject, DENO_VERSIONS, LATEST_DENO, startNetwork } from "../support/index.mjs";
import { plannedIds } from "./support.ts";

const net = await startNetwork();
afterAll(() => net.close());

const publish = (id, manifest = {}, files = {}) =>
  net.npm.publish(id, { "index.js": `module.exports = "${id}";`, "package.json": manifest, ...files });
const trying = (expression) => `try { module.exports = ${expression}; } catch { module.exports = "absent"; }`;
const optionalPeer = (name) => ({ peerDependenciesMeta: { [name]: { optional: true } } });

const LOADED = ["peer", "meta", "plain", "@scope/bundled", "imported", "chained", "link", "twice"];
const UNUSED = ["tested", "commented", "documented", "configured"];
for (const name of [...LOADED, ...UNUSED].filter((name) => name !== "chained")) publish(`${name}@1.0.0`);
publish("chained@1.0.0", {}, { "index.js": trying('require("link")') });
publish("twice@2.0.0");
publish("old-twice@1.0.0", { dependencies: { twice: "1" } });
const below = Object.fromEntries([...LOADED, ...UNUSED].map((name) => [name, "*"]));
publish("dev@1.0.0", { dependencies: { ...below, twice: "2" } });

const USERS = {
  "by-peer": [{ peerDependencies: { peer: "9" }, ...optionalPeer("peer") }, trying('require("pe" + "er")')],
  "by-meta": [optionalPeer("meta"), trying('require("me" + "ta")')],
  "by-require": [{}, trying("require('plain/index.js')")],
  "by-bundler": [{}, `const __require = require; ${trying('__require("@scope/bundled")')}`],
  "by-import": [{ type: "module" }, 'export { default } from "imported";'],
  "by-chain": [{}, trying('require("chained")')],
  "by-newest": [{ dependencies: { "old-twice": "1" } }, trying('require("twice")')],
};
for (const [name, [manifest, text]] of Object.entries(USERS)) {
  publish(`${name}@1.0.0`, manifest, {
    "index.js": `// require("commented")\n/**\n import a from "documented";\n*/\n${text}`,
    "test/index.js": 'require("tested");',
    "lint.config.js": 'require("configured");',
  });
}

const RUN = ["run", "-A", "main.ts"];
const ENTRY = ["--entry", "main.ts"];
const users = Object.keys(USERS);
const dependencies = Object.fromEntries([...users, "dev"].map((name) => [name, "1"]));
const imports = Object.fromEntries(Object.keys(dependencies).map((name) => [name, `npm:${name}@1`]));
const main = users.map((name, index) => `import a${index} from "${name}"; console.log(a${index});`).join("\n");

async function install(version, files = { "deno.json": { imports } }) {
  const project = createProject(net, { "main.ts": main, ...files });
  await project.denoOnline(version, ["install"]);
  return project;
}

async function expectSameOncePruned(version, files, flags = []) {
  const online = await install(version, files);
  const { stdout } = await online.denoOnline(version, RUN);
  expect(stdout).not.toContain("absent");
  const project = online.clone();
  const { stderr } = await project.denofetch([...ENTRY, ...flags]);
  expect(stderr).not.toMatch(/warn/i);
  expect((await project.denoOffline(version, RUN)).stdout).toBe(stdout);
}

describe("a pruned tree has what its npm packages load without declaring it", () => {
  test.each(DENO_VERSIONS)("in DENO_DIR, on Deno %s", (version) => expectSameOncePruned(version));

  const tree = ["--tree", "node-modules"];
  test("in node_modules", () => expectSameOncePruned(LATEST_DENO, { "package.json": { dependencies } }, tree));

  test("in a hoisted node_modules", () => {
    const config = { nodeModulesDir: "manual", nodeModulesLinker: "hoisted" };
    return expectSameOncePruned(LATEST_DENO, { "deno.json": config, "package.json": { dependencies } }, tree);
  });

  test("under an alias of the project's", () => {
    const manifest = { dependencies: { ...dependencies, plain: "npm:tested@1" } };
    return expectSameOncePruned(LATEST_DENO, { "package.json": manifest }, tree);
  });
});

test("a pruned tree has the peer of a copy that Deno 2.9 installs in place of the kept one", async () => {
  for (const version of ["1.0.0", "2.0.0"]) publish(`host@${version}`);
  publish("inner@1.0.0", { peerDependencies: { host: "*" } }, { "index.js": trying('require("host")') });
  publish("outer@1.0.0", { dependencies: { inner: "1" } }, { "index.js": trying('require("inner")') });
  for (const [name, host] of Object.entries({ tool: "1", app: "2" })) {
    publish(`${name}@1.0.0`, { dependencies: { host, outer: "1" } }, { "index.js": trying('require("outer")') });
  }
  const first = await install(LATEST_DENO, {
    "deno.json": { nodeModulesDir: "auto", imports: { app: "npm:app@1", tool: "npm:tool@1" } },
    "main.ts": 'import app from "app"; console.log(app);',
  });
  const [online, project] = [first.clone(), first.clone()];
  expect((await online.denoOnline(LATEST_DENO, RUN)).stdout).toBe("host@1.0.0");
  await project.denofetch(ENTRY);
  expect((await project.denoOffline(LATEST_DENO, RUN)).stdout).toBe("host@1.0.0");
});

test("what only a package's comments, tests and configs name is pruned", async () => {
  const ids = await plannedIds(await install(LATEST_DENO), ENTRY);
  const names = new Set(ids.map((id) => /^npm:(.[^@]*)/.exec(id)[1]));
  expect([...names].sort()).toEqual([...users, ...LOADED, "old-twice"].sort());
});

test("the types that a package's declarations import are kept for `deno check`", async () => {
  publish("shape@1.0.0");
  publish("@types/shape@1.0.0", {}, { "index.d.ts": "export type Visit = (side: number) => void;" });
  publish(
    "drawing@1.0.0",
    {},
    { "index.d.ts": 'import { Visit } from "shape"; export function draw(visit: Visit): void;' },
  );
  const project = await install(LATEST_DENO, {
    "deno.json": { imports: { drawing: "npm:drawing@1", "@types/shape": "npm:@types/shape@1" } },
    "main.ts": 'import { draw } from "drawing"; draw((side) => side.toFixed());',
  });
  await project.denoOnline(LATEST_DENO, ["check", "main.ts"]);
  await project.denofetch(ENTRY);
  await project.denoOffline(LATEST_DENO, ["check", "main.ts"]);
});

test("an offline run that lacks the tarballs says what it could not read", async () => {
  const first = await install(LATEST_DENO);
  await first.denofetch(["--adapter", "nix"]);
  const { stderr } = await first.clone().denofetch(["--adapter", "nix", "--offline", ...ENTRY]);
  expect(stderr).toMatch(/--entry cannot follow what npm:by-bundler@1.0.0, .* may load/);
});

test("the hash of fetchDenoDeps covers only the declared packages, and the others are named", async () => {
  const project = await install(LATEST_DENO);
  const { stderr } = await project.denofetch(["--adapter", "nix-downloads", "--out", "downloads", ...ENTRY]);
  expect(stderr).toContain("npm:by-require@1.0.0 may load npm:plain@1.0.0, which --entry prunes");
  const tarballs = Object.keys(project.tree("downloads")).filter((name) => name.startsWith("sha"));
  expect(tarballs).toHaveLength([...users, "old-twice", "twice"].length);

  project.write({ "denofetch.config.json": { packages: ["npm:plain@1.0.0"] } });
  const cured = await project.denofetch(["--adapter", "nix-hash", ...ENTRY]);
  expect(cured.stderr).not.toContain("npm:plain");
});
