import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { CLI, denoBinary, makeTarball, startNetwork, tempDir } from "../support/index.mjs";
import { lockOf, MANY, npmProject, publishAll } from "./npm-project.ts";

const network = await startNetwork();
afterAll(() => network.close());

const packages = {
  ...publishAll(network, MANY),
  // Too large to be inflated in one call.
  "large@1.0.0": network.npm.publish("large@1.0.0", { zeros: Buffer.alloc(2 ** 24 + 1) }),
};
const helper = network.npm.publish("helper@1.0.0", {
  "package.json": { bin: { helper: "cli" } },
  "index.js": 'module.exports = "helper";',
  cli: '#!/usr/bin/env node\nconsole.log("bin", require("./index.js"), process.argv[2]);',
});
const STEPS = [
  "node install one",
  `node -e "try { require('./install') } catch (error) { process.exit(1) }"`,
  `node -p "require('helper')"`,
  "node --no-warnings -r ./install module.mjs",
  "helper --flag",
];
const scripted = network.npm.publish("scripted@1.0.0", {
  "package.json": { dependencies: { helper: "1" }, scripts: { install: `(${STEPS.join(" && ")}) > log` } },
  "install.js": 'console.log("install", require("helper"), require.main === module, process.env.npm_package_name);',
  "module.mjs": 'import helper from "helper"; import "fs"; await 0; console.log("module", helper);',
});

function newProject() {
  const project = npmProject(network, {});
  const lock = lockOf({ ...packages, "scripted@1.0.0": scripted });
  Object.assign(lock.npm["scripted@1.0.0"], { scripts: true, dependencies: ["helper"] });
  lock.npm["helper@1.0.0"] = { integrity: helper.integrity, bin: true };
  project.write({ "deno.lock": lock });
  return project;
}

const FLAGS = ["--tree", "node-modules", "--allow-scripts", "scripted"];
const onNode = newProject();
await onNode.denofetch(FLAGS);

describe.each(["2.5.7", "2.9.6"])("on Deno %s, with no Node", (version) => {
  async function denofetch(project, args, options) {
    const PATH = tempDir("bin");
    symlinkSync(await denoBinary(version), join(PATH, "deno"));
    // Downloads have tests of their own, so Node fills the cache.
    await project.denofetch(["--out", "../on-node"], { reject: false });
    const deno = ["run", "-A", "--no-config", "--no-lock", CLI];
    return project.run(join(PATH, "deno"), [...deno, "--offline", ...args], { env: { PATH }, ...options });
  }

  test("threads unpack, and scripts run, as on Node", async () => {
    const project = newProject();
    const lock = project.read("deno.lock");
    await denofetch(project, FLAGS);
    expect(project.read("node_modules/scripted/log")).toMatch(
      /^install helper true scripted\n[^]*bin helper --flag\n$/,
    );
    expect(project.tree("node_modules")).toEqual(onNode.tree("node_modules"));
    expect(project.read("deno.lock")).toBe(lock);
  });

  test("bad archives are named", async () => {
    const bad = {
      garbled: Buffer.from("not an archive"),
      cut: makeTarball([{ path: "package/a", content: "x".repeat(5000) }]).subarray(0, 40),
      // Its last member claims to be small.
      padded: Buffer.concat([makeTarball([{ path: "package/a", content: Buffer.alloc(2 ** 25) }]), gzipSync("")]),
    };
    const ids = Object.entries(bad).map(([name, tarball]) => [`${name}@1.0.0`, tarball]);
    const published = ids.map(([id, tarball]) => [id, network.npm.publish(id, {}, { tarball })]);
    const project = npmProject(network, Object.fromEntries(published));
    project.write({ "denofetch.config.json": { limits: { unpackedBytes: 2 ** 20 } } });
    const { stdout } = await denofetch(project, ["--json"], { reject: false });
    expect(Object.fromEntries(JSON.parse(stdout).errors.map((error) => [error.package, error.code]))).toEqual({
      "npm:cut@1.0.0": "ARCHIVE_INVALID",
      "npm:garbled@1.0.0": "ARCHIVE_INVALID",
      "npm:padded@1.0.0": "LIMIT_EXCEEDED",
    });
  });
});
