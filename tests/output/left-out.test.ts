import { createProject, DENO_VERSIONS, LATEST_DENO, OLDEST_DENO, startNetwork } from "../support/index.mjs";

const network = await startNetwork();
afterAll(() => network.close());

const HOST = `${process.platform}-${process.arch}`;
const BINARIES = [HOST, "freebsd-x64", "win32-arm64"].map((platform) => {
  const [os, cpu] = platform.split("-");
  const id = `tool-${platform}@1.0.0`;
  return { name: `tool-${platform}`, ...network.npm.publish(id, { "package.json": { os: [os], cpu: [cpu] } }) };
});
network.npm.publish("used@1.0.0", { "index.js": 'module.exports = "used";\n' });
network.npm.publish("@Dev/inner@1.0.0", { "index.js": 'module.exports = "inner";\n' });
network.npm.publish("tool@1.0.0", {
  "package.json": {
    bin: { tool: "cli.js" },
    dependencies: { "@Dev/inner": "1" },
    optionalDependencies: Object.fromEntries(BINARIES.map(({ name }) => [name, "1"])),
  },
  "index.js": 'module.exports = "tool " + require("@Dev/inner");\n',
  "cli.js": '#!/usr/bin/env node\nconsole.log("the bin");\n',
});

async function lockedProject(version, config = {}) {
  const project = createProject(network, {
    "deno.json": {
      imports: { used: "npm:used@1", tool: "npm:tool@1" },
      tasks: { start: "deno run main.ts", plain: "deno run plain.ts", tool: "tool" },
      ...config,
    },
    "main.ts": 'import used from "used"; console.log(used);',
    "dev.ts": 'import tool from "tool"; console.log(tool);',
    "plain.ts": 'console.log("no package");',
  });
  await project.denoOnline(version, ["install"]);
  project.remove("node_modules");
  return project;
}

const printed = async (project, version, ...args) => (await project.denoOffline(version, args)).stdout;

describe.each(DENO_VERSIONS)("on Deno %s", (version) => {
  test("a task runs in a tree that --entry has pruned of a package with a bin, or of all packages", async () => {
    const project = await lockedProject(version);
    await project.denofetch(["--entry", "main.ts"]);
    expect(await printed(project, version, "task", "start")).toBe("used");
    await project.denofetch(["--entry", "plain.ts"]);
    expect(await printed(project, version, "task", "plain")).toBe("no package");
  });

  test("placeholders that Deno copied into node_modules give way to the packages", async () => {
    const project = await lockedProject(version, { nodeModulesDir: "auto" });
    await project.denofetch(["--entry", "main.ts"]);
    expect(await printed(project, version, "run", "main.ts")).toBe("used");
    await project.denofetch();
    expect(await printed(project, version, "run", "-A", "dev.ts")).toBe("tool inner");
    expect(await printed(project, version, "task", "tool")).toBe("the bin");
  });
});

test("the placeholders in node_modules are replaced also if the pruned tree was another folder", async () => {
  const project = await lockedProject(LATEST_DENO, { nodeModulesDir: "auto" });
  await project.denofetch();
  await project.denofetch(["--exclude", "tool", "--out", "../pruned"]);
  await project.denofetch();
  await project.denoOffline(LATEST_DENO, ["run", "main.ts"], { denoDir: "../pruned" });
  await project.denofetch();
  expect(await printed(project, LATEST_DENO, "run", "-A", "dev.ts")).toBe("tool inner");
});

test("in a DENO_DIR that Deno filled, a package that is left out keeps its files", async () => {
  const project = await lockedProject(LATEST_DENO);
  const denoDir = project.onlineDenoDir(LATEST_DENO);
  for (const args of [["--entry", "main.ts"], []]) {
    await project.denofetch(["--out", denoDir, ...args]);
    expect((await project.denoOffline(LATEST_DENO, ["task", "tool"], { denoDir })).stdout).toBe("the bin");
  }
});

test("Deno's copy in node_modules follows a patch as it comes and goes", async () => {
  const project = await lockedProject(LATEST_DENO, { nodeModulesDir: "auto" });
  await project.denoOnline(LATEST_DENO, ["install"]);
  project.write({
    "denofetch.config.json": { patches: { used: "fix.diff" } },
    "fix.diff": '--- a/index.js\n+++ b/index.js\n@@ -1 +1 @@\n-module.exports = "used";\n+module.exports = "fixed";\n',
  });
  await project.denofetch();
  expect(await printed(project, LATEST_DENO, "run", "main.ts")).toBe("fixed");
  expect((await project.denofetch()).stderr).toContain("up to date");
  project.remove("denofetch.config.json");
  await project.denofetch();
  expect(await printed(project, LATEST_DENO, "run", "main.ts")).toBe("used");
});

test.each([OLDEST_DENO, LATEST_DENO])(
  "with the lock of Deno %s, an excluded package brings in no binary of another platform",
  async (version) => {
    const project = await lockedProject(version);
    const requests = await network.record(() => project.denofetch(["--exclude", "npm:tool"]));
    const fetched = BINARIES.filter(({ url }) => requests.some((request) => request.url === url));
    expect(fetched.map(({ name }) => name)).toEqual([`tool-${HOST}`]);
    expect(await printed(project, version, "task", "start")).toBe("used");
    await project.denoOffline(version, ["install", "--frozen"]);
  },
);
