import { symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { CLI, createProject, denoBinary, LATEST_DENO, runOffline, startNetwork, tempDir } from "../support/index.mjs";

const network = await startNetwork();
afterAll(() => network.close());

network.npm.publish("word@1.0.0", { "index.js": 'module.exports = process.env.HOME && "npm";' });
network.npm.publish("unused@1.0.0", { "index.js": "" });
network.jsr.publish("@s/word@1.0.0", { "mod.ts": 'export default "jsr";' });

const bin = tempDir("bin");
symlinkSync(await denoBinary(LATEST_DENO), join(bin, "deno"));
const installed = tempDir("bin");
writeFileSync(join(installed, "denofetch"), `#!/bin/sh\nexec "${process.execPath}" "${CLI}" "$@"\n`, { mode: 0o755 });

const NPM = { word: "npm:word@1", unused: "npm:unused@1" };
const BOTH = { ...NPM, other: "jsr:@s/word@1" };
const USES_NPM = 'import word from "word"; console.log(word);';
const USES_BOTH = 'import word from "word"; import other from "other"; console.log(word, other);';

/** Runs denofetch, and pastes its advice into a shell that has a network only for denofetch itself. */
async function follow(files, args, { cwd, path = [installed] } = {}) {
  const PATH = [bin, ...path, process.env.PATH].join(":");
  const project = createProject(network, files, { env: { PATH } });
  await project.denoOnline(LATEST_DENO, ["install"]);
  project.remove("node_modules");
  const { stderr } = await project.denofetch(args, { cwd });
  const lines = stderr.split("\nNext:\n")[1].split("\n");
  const options = { cwd: project.path(cwd ?? "."), env: project.env };
  await project.run("sh", ["-ec", lines.slice(0, -1).join("\n")], options);
  const { stdout } = await runOffline("sh", ["-ec", `${lines.at(-1)}\nprintenv DENO_DIR || true`], options);
  return { stderr, lines, stdout };
}

test("the advice runs the entry point that was given, and leaves DENO_DIR unset", async () => {
  const files = { "deno.json": { imports: NPM }, "main.ts": 'import "unused";', "src/my cli.ts": USES_NPM };
  const { stdout, stderr } = await follow(files, ["--entry", "my cli.ts"], { cwd: "src" });
  expect(stdout).toBe("npm");
  expect(stderr).toContain("Wrote 1 package to");
});

test.each([
  ["its exports", { "deno.json": { imports: NPM, exports: "./lib/x.ts" }, "lib/x.ts": USES_NPM }],
  ["a task", { "deno.json": { imports: NPM, tasks: { start: "deno run -A x.ts" } }, "x.ts": USES_NPM }],
  ["a package.json", { "package.json": { type: "module", dependencies: { word: "1" } }, "index.js": USES_NPM }],
])("with no main.ts, the advice fits a project by %s", async (_, files) => {
  expect((await follow(files, [])).stdout).toBe("npm");
});

test("a project with nothing to run gets a command that works", async () => {
  const { stdout } = await follow({ "deno.json": { imports: NPM } }, []);
  expect(stdout).toMatch(/^DENO_DIR location: .*\.deno-dir$/m);
});

test.each([
  ["node-modules", "2 packages", [installed]],
  ["node-modules", "2 packages", []],
  ["vendor", "1 package", [installed]],
])("a %s tree that lacks some imports has %s, and the advice gets the rest", async (tree, count, path) => {
  const files = { "deno.json": { imports: BOTH }, "main.ts": USES_BOTH };
  const { stdout, stderr } = await follow(files, ["--tree", tree], { path });
  expect(stdout).toBe("npm jsr");
  expect(stderr).toContain(`Wrote ${count} to`);
});

test("a node_modules that holds every import needs no DENO_DIR, wherever it is", async () => {
  const files = { "deno.json": { imports: NPM }, "main.ts": USES_NPM };
  const { stdout, lines } = await follow(files, ["--tree", "node-modules", "--out", "../shared/node_modules"]);
  expect(stdout).toBe("npm");
  expect(lines.join()).not.toContain("DENO_DIR");
});
