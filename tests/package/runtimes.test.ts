import { join } from "node:path";
import {
  CLI,
  createProject,
  denoBinary,
  GRAPHS,
  LATEST_DENO,
  mixedProject,
  nodeBinary,
  pathWithoutNode,
  readFiles,
  readTree,
  startNetwork,
  tempDir,
} from "../support/index.mjs";
import { installOnDeno, MANIFEST, PACKAGE, packageFiles, publishInstalled } from "./without-node.ts";

// The stand-ins are reached through a proxy, and their certificates come from a private authority.
const net = await startNetwork();
afterAll(() => net.close());

const denoDirs = {};
const PATH = pathWithoutNode();
const onDeno = (version) => async (project, args, options) =>
  project.run(await denoBinary(version), ["run", "-A", "npm:denofetch", ...args], {
    ...options,
    env: { PATH, DENO_DIR: (denoDirs[version] ??= tempDir("deno-dir")) },
  });
const onNode = (major) => async (project, args) => project.run(await nodeBinary(major), [CLI, ...args]);
const RUNTIMES = { "Node 24": onNode(24), "Deno 2.5.7": onDeno("2.5.7"), "Deno 2.9.6": onDeno("2.9.6") };

const CONFIG = {
  "denofetch.config.ts": `import { type Config, defineConfig } from "denofetch";
    const config: Config = { plugins: [["./data.ts", { url: "https://data.test/words.txt" }]] };
    export default defineConfig(config);`,
  "data.ts": `import { definePlugin } from "denofetch";
    import * as z from "zod";
    export default definePlugin({
      name: "data",
      options: z.object({ url: z.url() }),
      apply({ hooks, options: { url } }) {
        hooks.plan.tap("data", (plan) => plan.add({ id: "data:words", artifacts: [{ url }] }));
        hooks.transform.tap("data", (layout) => layout.place(url, "words.txt"));
      },
    });`,
};
const OUTPUTS = {
  mixed: { dir: [], nix: ["--adapter", "nix"], bazel: ["--adapter", "bazel"], mirror: ["--adapter", "mirror"] },
  real: { dir: [], "node-modules": ["--tree", "node-modules"], nix: ["--adapter", "nix"] },
};
const projects = {};
const expected = {};
let installation;

/** What one runtime makes of a project, from no pins and an empty cache. All use one path, which two files depend on. */
async function outputsOf(name, denofetch) {
  const project = projects[name];
  project.remove("denofetch.lock", project.cacheDir, "../out");
  const outputs = {};
  for (const [output, flags] of Object.entries(OUTPUTS[name])) {
    await denofetch(project, [...flags, "--out", `../out/${output}`]);
    outputs[output] = project.tree(`../out/${output}`, { raw: true });
  }
  return { ...outputs, pins: project.read("denofetch.lock"), lock: project.read("deno.lock") };
}

beforeAll(async () => {
  publishInstalled(net);
  installation = readTree(join(PACKAGE, "dist"));
  net.webAt("https://data.test").put("words.txt", "some words");
  projects.mixed = await mixedProject(net);
  projects.mixed.write(CONFIG);

  const specs = ["cowsay@1.6.0", "react-dom@18.3.1", "@node-rs/crc32@1.10.6"];
  await net.npm.publishReal(GRAPHS.small);
  const imports = Object.fromEntries(specs.map((spec) => [spec.replace(/@[\d.]+$/, ""), `npm:${spec}`]));
  projects.real = createProject(net, {
    "deno.json": { imports },
    "main.ts": 'import { crc32 } from "@node-rs/crc32";\nconsole.log(crc32("a"));',
  });
  await projects.real.denoOnline(LATEST_DENO, ["install"]);
  for (const name of Object.keys(projects)) expected[name] = await outputsOf(name, onNode(20));
});

describe.each(Object.keys(RUNTIMES))("on %s", (runtime) => {
  test("a mixed project with a TypeScript config and a plugin gives what it does on Node 20, with every adapter", async () => {
    const project = projects.mixed;
    expect(await outputsOf("mixed", RUNTIMES[runtime])).toEqual(expected.mixed);
    expect(project.read("../out/dir/words.txt")).toBe("some words");
    const { stdout } = await project.denoOffline(LATEST_DENO, ["run", "-A", "main.ts"], { denoDir: "../out/dir" });
    expect(stdout).toBe(project.expected);
  });

  test("so does a real npm graph", async () => {
    expect(await outputsOf("real", RUNTIMES[runtime])).toEqual(expected.real);
    const { stdout } = await projects.real.denoOffline(LATEST_DENO, ["run", "-A", "main.ts"], {
      denoDir: "../out/dir",
    });
    expect(stdout).toBe("3904355907");
  });

  test("exec runs a command with the tree", async () => {
    const args = ["exec", "--", await denoBinary(LATEST_DENO), "run", "-A", "--cached-only", "main.ts"];
    expect((await RUNTIMES[runtime](projects.mixed.clone(), args)).stdout).toBe(projects.mixed.expected);
  });
});

test("no run has written into the installation", () => {
  expect(readTree(join(PACKAGE, "dist"))).toEqual(installation);
  for (const denoDir of Object.values(denoDirs)) {
    const folder = join(denoDir, "npm", new URL(net.npm.url).host, "denofetch", MANIFEST.version);
    expect(Object.keys(readFiles(folder))).toEqual(Object.keys(packageFiles()));
  }
});

test("a project that depends on denofetch keeps it in its lock", async () => {
  const project = createProject(net, { "deno.json": { imports: { denofetch: "npm:denofetch" } } });
  await project.denoOnline(LATEST_DENO, ["install"]);
  const lock = project.read("deno.lock");
  expect((await RUNTIMES["Deno 2.9.6"](project, ["list"])).stdout).toContain("npm:denofetch@");
  expect(project.read("deno.lock")).toBe(lock);
});

test.each(["2.0.6", "2.3.5"])("Deno %s is told that it is too old", async (version) => {
  const project = createProject(net, { "deno.json": {} });
  const { exitCode, stderr } = await onDeno(version)(project, [], { reject: false });
  expect(project.read("deno.lock")).not.toContain("denofetch");
  expect(stderr).toContain(`denofetch runs on Deno 2.5 or Node 20.19 and later, but this is Deno ${version}.`);
  expect(exitCode).toBe(1);
});

test.each(["2.5.7", "2.9.6"])("the README's steps install the packed package on Deno %s alone", async (version) => {
  const project = projects.mixed.clone();
  await installOnDeno(net, project, version);
  project.remove("denofetch.lock");
  await project.run("denofetch", []);
  expect([project.read("denofetch.lock"), project.read("deno.lock")]).toEqual([
    expected.mixed.pins,
    expected.mixed.lock,
  ]);
});
