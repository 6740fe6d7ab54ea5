// Each project is installed by real Yarn and by us, and the two trees must resolve alike.
import { createProject, makeTarball, startNetwork } from "../support/index.mjs";
import { describeDifference, differences, isOwedToIsolation, labelOf, lookUp, packageFolders } from "./compare.mjs";
import { hoisted, installWithYarn } from "./installers.mjs";
import { evaluate, planOf, publish, TREE } from "./support.mjs";

const net = await startNetwork();
afterAll(() => net.close());

const LOCK = ["--lock", "yarn.lock"];
const OTHER_OS = process.platform === "darwin" ? "linux" : "darwin";
const requires = (name) => ({ "index.js": `module.exports = require(${JSON.stringify(name)});` });
const company = net.npmAt("https://npm.corp.test/");

for (const npm of [net.npm, net.npmAt("https://registry.yarnpkg.com"), company]) {
  const registry = { npm };
  for (const id of ["leaf@1.0.0", "leaf@2.0.0", "twig@1.0.0", "@fork/leaf@1.0.0"]) publish(registry, id);
  publish(registry, "plugin@1.0.0", { peerDependencies: { leaf: "*" } }, requires("leaf"));
  publish(registry, "picky@1.0.0", { peerDependencies: { leaf: "2" } }, requires("leaf"));
  publish(registry, "user@1.0.0", { dependencies: { leaf: "^1.0.0" } }, requires("leaf"));
  publish(registry, "preset@1.0.0", { dependencies: { leaf: "1", picky: "1" } }, requires("picky"));
  publish(registry, "here@1.0.0", { os: [process.platform] });
  publish(registry, "there@1.0.0", { os: [OTHER_OS] });
  publish(registry, "native@1.0.0", { optionalDependencies: { here: "1.0.0", there: "1.0.0" } });
}

const NAMES = "leaf leaf-next twig plugin picky user preset here there native branch m".split(" ");

/** `edit` may change the lock that Yarn wrote. Both then install from it, and Yarn must find it up to date. */
async function install(files, edit = (project) => project.read("yarn.lock")) {
  const locked = { ...files, "yarn.lock": await edit(await installWithYarn(net, files)) };
  const theirs = await installWithYarn(net, locked, undefined, ["--frozen-lockfile"]);
  const ours = createProject(net, locked);
  await ours.denofetch([...LOCK, ...TREE]);
  const folders = [".", ...(files["m/package.json"] ? ["m"] : [])];
  const found = differences(theirs, ours, { folders, names: NAMES });
  expect(found.filter((each) => !isOwedToIsolation(each, theirs, folders)).map(describeDifference)).toEqual([]);
  const plan = await planOf(ours.clone(), [...LOCK, "--frozen", "--offline"]);
  return { theirs, ours, plan };
}

test("a peer is what its user has under that name, and not an alias of it", async () => {
  const dependencies = { leaf: "^1", "leaf-next": "npm:leaf@^2", plugin: "1" };
  const { ours } = await install({ "package.json": { dependencies } });
  expect(await evaluate(ours, 'require("plugin")')).toBe("leaf@1.0.0");
});

test("a peer that its user has in a version out of range comes from further up", async () => {
  const { ours } = await install({ "package.json": { dependencies: { leaf: "2", preset: "1" } } });
  expect(await evaluate(ours, 'require("preset")')).toBe("leaf@2.0.0");
});

test("a fork from `resolutions` has its own name, and comes from the configured registry", async () => {
  const resolutions = { leaf: "npm:@fork/leaf@1.0.0" };
  const { ours, plan } = await install({ "package.json": { dependencies: { user: "1" }, resolutions } });
  expect(plan.packages.map(({ id }) => id)).toEqual(["npm:@fork/leaf@1.0.0", "npm:user@1.0.0"]);

  const atWork = ours.clone();
  atWork.write({ ".npmrc": `registry=${company.url}\n` });
  const requests = await net.record(() => atWork.denofetch([...LOCK, ...TREE, "--frozen"]));
  expect(requests.filter(({ url }) => !url.startsWith(company.url))).toEqual([]);
  expect(await evaluate(atWork, 'require("user")')).toBe("@fork/leaf@1.0.0");
});

test.each(["file:./mine", "link:./mine"])("`resolutions` may name the folder %s", async (folder) => {
  const { ours } = await install({
    "package.json": {
      private: true,
      workspaces: ["m"],
      dependencies: { user: "1" },
      resolutions: { "**/leaf": folder },
    },
    "m/package.json": { name: "m", version: "1.0.0", dependencies: { leaf: "2" } },
    "mine/package.json": { name: "leaf", version: "9.0.0", dependencies: { twig: "1" } },
    "mine/index.js": 'module.exports = "mine with " + require("twig");',
  });
  expect(await evaluate(ours, '[require("user"), require("leaf")]', "m")).toEqual(
    Array(2).fill("mine with twig@1.0.0"),
  );
});

test("a package from the registry gets the member that fits its range", async () => {
  const { ours } = await install({
    "package.json": { private: true, workspaces: ["m"], dependencies: { user: "1" } },
    "m/package.json": { name: "leaf", version: "1.5.0" },
    "m/index.js": 'module.exports = "member";',
  });
  expect(await evaluate(ours, 'require("user")')).toBe("member");
});

test("a lock that npm has rewritten gets its missing optional packages, each for its own platform", async () => {
  const files = {
    "package.json": { private: true, workspaces: ["m"], dependencies: { native: "1", m: "1.0.0" } },
    "m/package.json": { name: "m", version: "1.0.0", dependencies: { twig: "1" } },
  };
  const { ours } = await install(files, async (project) => {
    await project.run("npm", ["install", "--no-audit", "--no-update-notifier", `--cafile=${net.caFile}`]);
    expect(project.read("yarn.lock")).not.toMatch(/^"?there@/m);
    return project.read("yarn.lock");
  });
  expect(await evaluate(ours, '["here", "there"].filter(has)')).toEqual(["here"]);
  await ours.denofetch([...LOCK, ...TREE, "--frozen", "--platform", `${OTHER_OS}-x64`]);
  expect(await evaluate(ours, '["here", "there"].filter(has)')).toEqual(["there"]);
});

test("a branch's archive is told apart from the release with its version", async () => {
  const content = { name: "leaf", version: "1.0.0", description: "branch" };
  const url = net.webAt("https://files.test").put("main.tgz", makeTarball([{ path: "main/package.json", content }]));
  const { ours, plan } = await install({
    "package.json": { private: true, workspaces: ["m"], dependencies: { leaf: "~1.0.0" } },
    "m/package.json": { name: "m", version: "1.0.0", dependencies: { leaf: url } },
  });
  expect([".", "m"].map((path) => labelOf(lookUp(ours.path(path), "leaf")))).toEqual([
    "leaf@1.0.0",
    "leaf@1.0.0 (branch)",
  ]);
  const leaves = plan.packages.filter(({ node }) => node.name === "leaf");
  expect(leaves.map(({ id, artifacts }) => [id, artifacts[0].url])).toEqual([
    ["npm:leaf@1.0.0", `${net.npm.url}leaf/-/leaf-1.0.0.tgz`],
    [expect.stringMatching(/^npm:leaf@1\.0\.0_/), url],
  ]);
});

test("with the hoisted linker, each package is in the folder that Yarn gives it", async () => {
  const dependencies = { leaf: "2", user: "1", preset: "1", native: "1", "leaf-next": "npm:leaf@^2" };
  const { theirs, ours } = await install(hoisted({ "package.json": { dependencies } }));
  expect(packageFolders(ours)).toEqual(packageFolders(theirs));
  expect(packageFolders(ours)).toHaveProperty(["node_modules/user/node_modules/leaf"], "leaf@1.0.0");
});

test("pins that have an optional fork under the name that it replaces still pass --frozen", async () => {
  const resolutions = { here: "npm:@fork/leaf@1.0.0" };
  const { ours } = await install({ "package.json": { dependencies: { native: "1" }, resolutions } });
  const old = ours.clone();
  old.write({ "denofetch.lock": ours.read("denofetch.lock").replaceAll("npm:@fork/leaf@", "npm:here@") });
  await old.denofetch([...LOCK, ...TREE, "--frozen"]);
  expect(old.tree("node_modules")).toEqual(ours.tree("node_modules"));
});
