import { spawn } from "node:child_process";
import { hash } from "node:crypto";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import {
  CLI,
  createProject,
  DENO_VERSIONS,
  LATEST_DENO,
  makeTarball,
  readFiles,
  REPO,
  startNetwork,
  writeFiles,
} from "../support/index.mjs";
import { evaluate, failure, layerOf, lockedProject, planOf, publish, TREE } from "./support.mjs";

const net = await startNetwork();
afterAll(() => net.close());

const fixture = (name) => readFiles(`${REPO}/tests/node-modules/fixtures/${name}`);
const everyEvent = {
  preinstall: "node record.cjs preinstall",
  install: "node record.cjs install",
  postinstall: "node record.cjs postinstall",
  prepare: "exit 1",
};

publish(
  net,
  "maker@1.0.0",
  { bin: { maker: "cli.js" } },
  { "cli.js": '#!/usr/bin/env node\nconsole.log("made by a bin");' },
);
publish(net, "z-base@1.0.0", { scripts: everyEvent }, fixture("recorder"));
publish(net, "between@1.0.0", { dependencies: { "z-base": "1" } });
publish(
  net,
  "@a/top@1.0.0",
  {
    dependencies: { between: "1", maker: "1" },
    config: { colour: "red" },
    scripts: { postinstall: "maker > made.txt && node record.cjs postinstall" },
  },
  fixture("recorder"),
);
publish(net, "unasked@1.0.0", { scripts: everyEvent }, fixture("recorder"));
publish(net, "flaky@1.0.0", { scripts: { install: "node build.cjs" } }, fixture("flaky"));
publish(
  net,
  "after-flaky@1.0.0",
  { dependencies: { flaky: "1" }, scripts: { install: "node record.cjs install" } },
  fixture("recorder"),
);
publish(net, "no-binding@1.0.0", { scripts: { install: "node-gyp rebuild" } });
// As on a registry that does not notice a binding.gyp, so that the lock has no flag.
net.npm.publish("addon@1.0.0", fixture("addon"), { metadata: { hasInstallScript: undefined, scripts: undefined } });

const allow = (names) => [...TREE, "--allow-scripts", names];
const withDependencies = (...names) => ({
  "package.json": { dependencies: Object.fromEntries(names.map((name) => [name, "1"])) },
});
const ran = (project) => (project.exists("ran.log") ? project.read("ran.log").trim().split("\n") : []);
const BASE_EVENTS = ["z-base@1.0.0 preinstall", "z-base@1.0.0 install", "z-base@1.0.0 postinstall"];

const template = await lockedProject(net, withDependencies("@a/top", "unasked", "no-binding"));

describe("one folder, as scripts are allowed and taken back", () => {
  const project = template.clone();
  let pristine;

  test("none runs unasked, and the skipped packages are listed", async () => {
    const { stderr } = await project.denofetch(TREE);
    expect(ran(project)).toEqual([]);
    expect(stderr).toMatch(/@a\/top@1.0.0, no-binding@1.0.0, unasked@1.0.0, z-base@1.0.0.*--allow-scripts/s);
    pristine = project.tree("node_modules");
  });

  test("the allowed ones run in dependency order, with npm's variables and their dependencies' bins", async () => {
    const env = { DENO_AUTH_TOKENS: "secret@example.test", npm_package_config_outer: "1" };
    const { stderr } = await project.denofetch(allow("@a/top,npm:z-base@1,no-binding"), { env });
    expect(ran(project)).toEqual([...BASE_EVENTS, "@a/top@1.0.0 postinstall"]);
    expect(stderr).toMatch(/Skipped the lifecycle scripts of unasked@1.0.0\./);
    expect(project.read("node_modules/@a/top/made.txt")).toBe("made by a bin\n");

    const seen = project.readJson("node_modules/@a/top/env.json");
    expect(seen).toMatchObject({
      npm_lifecycle_event: "postinstall",
      npm_package_name: "@a/top",
      npm_package_version: "1.0.0",
      npm_lifecycle_script: "maker > made.txt && node record.cjs postinstall",
      npm_package_json: project.path("node_modules/.deno/@a+top@1.0.0/node_modules/@a/top/package.json"),
      npm_package_config_colour: "red",
      npm_node_execpath: process.execPath,
    });
    expect(Object.keys(seen).filter((name) => name in env)).toEqual([]);
  });

  test("a second run does not run them again, and --check accepts what they wrote", async () => {
    await project.denofetch(allow("@a/top,z-base,no-binding"));
    await project.denofetch([...allow("@a/top,z-base,no-binding"), "--check"]);
    expect(ran(project)).toHaveLength(4);
  });

  test("what they changed is not in the cache", async () => {
    expect(await evaluate(project, 'require("@a/top")')).toBe("built");
    await project.denofetch([...TREE, "--out", "other", "--offline"]);
    expect(project.tree("other")).toEqual(pristine);
  });

  test("a package is built again when one below it changes", async () => {
    project.remove("ran.log");
    await project.denofetch(allow("@a/top"));
    expect(ran(project)).toEqual(["@a/top@1.0.0 postinstall"]);
  });

  test("taking the permission back takes back what they wrote", async () => {
    await project.denofetch(TREE);
    expect(project.tree("node_modules")).toEqual(pristine);
  });
});

test("no variable that denofetch reads as a secret reaches a script", async () => {
  const project = template.clone();
  project.write({
    ".npmrc": [
      "//private.test/:_authToken=${IN_PROJECT}",
      "@login:registry=https://user:${IN_URL}@${OPEN_HOST}/",
      "@whole:registry=${WHOLE_URL}",
      "cache=${HOME}/cache",
    ].join("\n"),
  });
  writeFiles(project.home, { ".npmrc": '//other.test/:_password="${IN_HOME?}"' });
  const withLogin = (url) => url.replace("://", "://user:hunter2@");
  const names = "DEPOT_TOKEN DEPOT_AUTH_TOKEN DENOFETCH_MIRROR_SECRET NPM_TOKEN IN_PROJECT IN_URL IN_HOME".split(" ");
  const open = { WHOLE_URL: "https://whole.test/", HTTPS_PROXY: project.env.HTTPS_PROXY, JSR_URL: net.jsr.url };
  const env = {
    ...Object.fromEntries(names.map((name) => [name, "hunter2"])),
    ...Object.fromEntries(Object.entries(open).map(([name, url]) => [name, withLogin(url)])),
    DENO_AUTH_TOKENS: "hunter2@example.test",
    OPEN_HOST: "open.test",
  };
  await project.denofetch(allow("@a/top"), { env });
  const seen = project.readJson("node_modules/@a/top/env.json");
  expect(Object.keys(seen).filter((name) => seen[name].includes("hunter2"))).toEqual([]);
  expect(seen).toMatchObject({ ...open, OPEN_HOST: "open.test", HOME: project.home });
});

test("none runs for another platform or another version, and a name that matches nothing is reported", async () => {
  const project = template.clone();
  expect((await project.denofetch([...allow("z-base"), "--platform", "freebsd-x64"])).stderr).toContain(
    "this machine's platform",
  );
  expect((await project.denofetch(allow("z-base@2"))).stderr).toContain("z-base@2, but there is no such package");
  expect(ran(project)).toEqual([]);
});

test("none runs in a DENO_DIR, and the way to run them is named", async () => {
  const project = template.clone();
  expect((await project.denofetch(["--allow-scripts", "z-base"])).stderr).toContain("--tree node-modules");
  expect(ran(project)).toEqual([]);
});

test("a patch to package.json changes which scripts run and which bins are linked", async () => {
  const manifest = (lines) => `{\n  "name": "mended",\n  "version": "1.0.0",\n${lines}\n}\n`;
  const before = '  "scripts": { "install": "exit 1" }';
  const after = '  "bin": "record.cjs", "scripts": { "postinstall": "node record.cjs patched" }';
  const tarball = makeTarball([
    { path: "package/package.json", content: manifest(before) },
    { path: "package/record.cjs", content: fixture("recorder")["record.cjs"] },
  ]);
  const url = net.webAt("https://files.test").put("mended.tgz", tarball);
  const entry = { integrity: `sha512-${hash("sha512", tarball, "base64")}`, tarball: url, scripts: true };
  const project = createProject(net, {
    "deno.lock": { version: "5", specifiers: { "npm:mended@1": "1.0.0" }, npm: { "mended@1.0.0": entry } },
    "denofetch.config.json": { patches: { mended: "fix.diff" } },
    "fix.diff": `--- a/package.json\n+++ b/package.json\n@@ -4 +4 @@\n-${before}\n+${after}\n`,
  });
  await project.denofetch(allow("mended"));
  expect(ran(project)).toEqual(["mended@1.0.0 patched"]);
  expect(project.exists("node_modules/.bin/mended")).toBe(true);
});

test("in a hoisted tree they run in every copy of a package, with the bins of the folders above it", async () => {
  const scripts = { install: "maker > made.txt" };
  for (const version of ["1.0.0", "2.0.0"]) publish(net, `twice@${version}`, { scripts, dependencies: { maker: "1" } });
  for (const name of ["left", "right"]) publish(net, `${name}@1.0.0`, { dependencies: { twice: "1" } });
  const project = await lockedProject(net, { "package.json": { dependencies: { left: "1", right: "1", twice: "2" } } });
  project.write({ "deno.json": { nodeModulesDir: "manual", nodeModulesLinker: "hoisted" } });
  await project.denofetch(allow("twice"));
  const made = Object.keys(project.tree("node_modules")).filter((path) => path.endsWith("made.txt"));
  expect(made).toEqual(["left/node_modules/twice/made.txt", "right/node_modules/twice/made.txt", "twice/made.txt"]);
});

test("the config allows scripts too", async () => {
  const project = template.clone();
  project.write({ "denofetch.config.json": { allowScripts: ["z-base"] } });
  await project.denofetch(TREE);
  expect(ran(project)).toEqual(BASE_EVENTS);
});

test("so does deno.json, also where only the pins tell of it, until it is changed", async () => {
  const project = template.clone();
  project.write({ "deno.json": { allowScripts: { allow: true, deny: ["npm:unasked", "npm:@a/top@1"] } } });
  await project.denofetch(TREE);
  expect(ran(project)).toEqual(BASE_EVENTS);

  const layer = layerOf(net, project, ["deno.lock", "denofetch.lock"]);
  await layer.denofetch([...TREE, "--frozen"]);
  expect(ran(layer)).toEqual(BASE_EVENTS);

  project.remove("deno.json");
  expect((await planOf(project)).packages.filter(({ node }) => node.runScripts)).toEqual([]);
});

describe("a script that does not finish", () => {
  let locked;
  beforeAll(async () => void (locked = await lockedProject(net, withDependencies("after-flaky", "flaky"))));

  test("shows its output, and leaves no half-built package", async () => {
    const project = locked.clone();
    const stderr = await failure(project, allow("flaky,after-flaky"), { env: { FLAKY: "fail" } });
    expect(stderr).toMatch(/install script of flaky@1.0.0 exited with code 3[^]*on stdout[^]*on stderr/);
    expect(stderr).not.toContain("[31m");
    expect(await evaluate(project, '[has("flaky"), has("after-flaky")]')).toEqual([false, false]);
    expect(ran(project)).toEqual([]);

    await project.denofetch(allow("flaky,after-flaky"));
    expect(project.read("node_modules/flaky/progress.txt")).toBe("started\nfinished\n");
    expect(ran(project)).toEqual(["after-flaky@1.0.0 install"]);
  });

  test.each(["SIGKILL", "SIGINT"])("is run afresh after %s", async (signal) => {
    const project = locked.clone();
    const env = { ...project.env, FLAKY: "hang" };
    const child = spawn(process.execPath, [CLI, ...allow("flaky")], {
      cwd: project.dir,
      env,
      detached: true,
      stdio: "ignore",
    });
    const ended = once(child, "exit");
    while (!project.exists("node_modules/flaky/progress.txt") && child.exitCode === null) await sleep(20);
    process.kill(-child.pid, signal);
    await ended;

    await project.denofetch(allow("flaky"));
    expect(project.read("node_modules/flaky/progress.txt")).toBe("started\nfinished\n");
  });
});

test("a C addon compiles with no download, and Node and Deno load it", async () => {
  const project = await lockedProject(net, {
    ...withDependencies("addon"),
    "main.cjs": 'console.log(require("addon").answer);',
  });
  expect(project.read("deno.lock")).not.toContain("scripts");
  expect((await project.denofetch(TREE)).stderr).toContain("Skipped the lifecycle scripts of addon@1.0.0");
  expect(await net.record(() => project.denofetch(allow("addon")))).toEqual([]);
  expect(await evaluate(project, 'require("addon").answer')).toBe(42);
  expect((await project.denoOffline(LATEST_DENO, ["run", "-A", "main.cjs"], { denoDir: "../empty" })).stdout).toBe(
    "42",
  );
});

test.each(DENO_VERSIONS)(
  'with "auto", Deno %s builds its own from the deno-dir tree and runs the allowed scripts',
  async (version) => {
    const files = {
      ...withDependencies("@a/top", "unasked"),
      "deno.json": { nodeModulesDir: "auto" },
      "main.mjs": 'import top from "@a/top"; import unasked from "unasked"; console.log(top, unasked);',
    };
    const project = await lockedProject(net, files, { version });
    await project.denofetch([]);
    const clean = project.tree();

    await project.denoOffline(version, ["install", "--frozen", "--allow-scripts=npm:@a/top,npm:z-base"]);
    expect(ran(project).sort()).toEqual([...BASE_EVENTS, "@a/top@1.0.0 postinstall"].sort());
    expect((await project.denoOffline(version, ["run", "-A", "--frozen", "main.mjs"])).stdout).toBe(
      "built unasked@1.0.0",
    );

    // Deno hard-links from its DENO_DIR, so the scripts have edited that, but not the cache behind it.
    await project.denofetch(["--out", "again", "--offline"]);
    expect(project.tree("again")).toEqual(clean);
  },
);
