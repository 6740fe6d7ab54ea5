import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import {
  createProject,
  DENO_VERSIONS,
  LATEST_DENO,
  mixedProject,
  OLDEST_DENO,
  readFiles,
  runOffline,
  startNetwork,
  tempDir,
  writeFiles,
} from "../support/index.mjs";
import { createStore, describeEachNix, FIXTURES, MODERN_NIX, npmProject, once, testOn } from "./support.mjs";

const net = await startNetwork();
afterAll(() => net.close());
const fixture = "builders.nix";
const NOBODY = { uid: 65534, gid: 65534 };

const app = once(async () => {
  const project = await mixedProject(net, OLDEST_DENO);
  const loopback = await net.direct(net.jsr);
  project.write({
    ...readFiles(join(FIXTURES, "app")),
    "deno.json": { ...project.readJson("deno.json"), tasks: { greet: "deno run -A greet.ts" } },
    "connect.ts": `await fetch("${loopback}");`,
  });
  await project.denofetch(["--adapter", "nix"]);
  return project;
});

/** A workspace whose member uses a scoped package with an install script, which leaves a file. */
async function scripted(config, flags = []) {
  net.npm.publish("@scope/scripted@1.0.0", {
    "package.json": { scripts: { postinstall: "echo ran > built" } },
    "index.js": 'module.exports = require("fs").existsSync(__dirname + "/built") ? "built" : "not built";',
  });
  const project = createProject(net, {
    "deno.jsonc": `// A comment: "nodeModulesDir": "manual"\n${JSON.stringify({ workspace: ["apps/member"], ...config })}`,
    "apps/member/deno.json": { imports: { scripted: "npm:@scope/scripted@1" } },
    "apps/member/main.ts": 'import state from "scripted";\nconsole.log(state);',
    ".npmrc": "//npm.corp.test/:_authToken=not-for-the-output\n",
  });
  await project.denoOnline(OLDEST_DENO, ["install"]);
  project.remove("node_modules", "vendor");
  await project.denofetch(["--adapter", "nix", ...flags]);
  return project;
}
const withoutScripts = once(() => scripted({}));
const withScripts = once(() => scripted({ nodeModulesDir: "auto" }, ["--allow-scripts", "@scope/scripted"]));
const vendored = once(() => scripted({ vendor: true }));

/** A project pruned to main.ts, whose other file needs one more package and one more remote module. */
async function pruned(config) {
  for (const name of ["kept", "dropped"])
    net.npm.publish(`${name}@1.0.0`, { "index.js": `module.exports = "${name}";` });
  const project = createProject(net, {
    "deno.json": { imports: { kept: "npm:kept@1", dropped: "npm:dropped@1" }, ...config },
    "main.ts": 'import kept from "kept";\nconsole.log(kept);',
    "tool.ts": `import "dropped";\nimport "${net.webAt("https://deno.land").put("x/dropped@1/mod.ts", "")}";`,
  });
  await project.denoOnline(OLDEST_DENO, ["install", "--node-modules-dir=none", "--entrypoint", "main.ts", "tool.ts"]);
  await project.denofetch(["--adapter", "nix", "--entry", "main.ts"]);
  return project;
}
const prunedModes = ["none", "auto", "manual"].map((mode) => [mode, once(() => pruned({ nodeModulesDir: mode }))]);

/** On registries and a host that Deno knows only by an address, with no proxy and no TLS. */
const onLoopback = once(async () => {
  await app();
  const web = net.webAt("https://files.test");
  web.put("word.ts", 'export default "word";');
  const env = { JSR_URL: await net.direct(net.jsr), NPM_CONFIG_REGISTRY: await net.direct(net.npm) };
  const imports = { words: "jsr:@mixed/words", host: "npm:mixed-host@1", word: `${await net.direct(web)}word.ts` };
  const main =
    'import { hello } from "words"; import host from "host"; import word from "word"; console.log(hello, host, word);';
  const project = createProject(net, { "deno.json": { imports, nodeModulesDir: "auto" }, "main.ts": main }, { env });
  await project.denoOnline(OLDEST_DENO, ["run", "-A", "main.ts"]);
  project.remove("node_modules");
  await project.denofetch(["--adapter", "nix"]);
  return project;
});

const vite = once(async () => {
  const specs = ["vite@6.3.5", "ms@2.1.3"];
  await net.npm.publishReal(specs);
  const config = { nodeModulesDir: "auto", tasks: { build: "vite build" } };
  const project = await npmProject(net, specs, readFiles(join(FIXTURES, "vite")), config);
  project.remove("node_modules");
  await project.denofetch(["--adapter", "nix", "--allow-scripts", "esbuild"]);
  return project;
});

/** As a user who owns nothing, in another folder, with no PATH and no network. */
function launch(program, args = [], { env, ...options } = {}) {
  return runOffline(program, args, { ...NOBODY, cwd: "/", env: { NO_COLOR: "1", ...env }, ...options });
}

describeEachNix("the builders", (nix) => {
  // Which Deno runs has nothing to do with which Nix does, so each Nix takes half of them.
  const denos = DENO_VERSIONS.filter((_, index) => index % 2 === Number(nix === MODERN_NIX));
  const outerDenos = [nix === MODERN_NIX ? LATEST_DENO : OLDEST_DENO];
  let store, project;
  const build = (attr, from = project, args = {}) => store.build(from, attr, { fixture, args });
  const failure = (attr, from = project) => store.failure(from, attr, { fixture });
  beforeAll(async () => {
    project = await app();
    store = await createStore(nix, net);
  });

  test.each(denos)("the hook lets Deno %s run, check, test and run tasks", async (denoVersion) => {
    const output = readFileSync(await build("hook", project, { denoVersion }), "utf8");
    expect(output).toBe(` hello the task!\n${project.expected}\n`);
  });

  test("the hook needs no phases, and the sandbox has no network", async () => {
    expect(readFileSync(await build("inRunCommand"), "utf8")).toBe(`${project.expected}\n`);
    await project.denoOnline(LATEST_DENO, ["run", "-A", "--no-lock", "connect.ts"]);
    expect(await failure("noNetwork")).toMatch(/connection refused/i);
  });

  test("another lock fails the build and names the cure, but another layout of the same does not", async () => {
    const other = project.clone();
    writeFiles(other.path("deno-deps"), readFiles(project.path("deno-deps")));
    const lock = project.readJson("deno.lock");
    other.write({ "deno.lock": JSON.stringify(lock, null, "\t").replaceAll("\n", "\r\n") });
    await build("ownHooks", other);
    other.write({ "deno.lock": { ...lock, remote: {} } });
    expect(await failure("ownHooks", other)).toMatch(
      /deno.lock is not the lock[^]*denofetch --adapter nix --out deno-deps/,
    );
  });

  test.each(denos)("an entrypoint runs on Deno %s for any user, with nothing on stderr", async (denoVersion) => {
    const program = join(await build("program", project, { denoVersion }), "bin/app");
    const home = tempDir("home");
    await project.run("chown", [String(NOBODY.uid), home]);
    for (const env of [{ HOME: home }, { HOME: home }, { HOME: "/", TMPDIR: "/" }]) {
      expect(await launch(program, [], { env })).toMatchObject({ stdout: project.expected, stderr: "" });
    }
    expect(readdirSync(join(home, ".cache"))).toEqual(["deno"]);
  });

  test.each(outerDenos)(
    "a program from other registries and hosts needs no permission on Deno %s",
    async (denoVersion) => {
      const program = join(await build("plain", await onLoopback(), { denoVersion }), "bin/app");
      expect(await launch(program, [], { env: { TMPDIR: "/" } })).toMatchObject({
        stdout: "hello host word",
        stderr: "",
      });
    },
  );

  test("a launcher passes on arguments, permissions and the exit code, and trusts no other user's folder", async () => {
    const shared = tempDir("shared");
    const planted = join(shared, `denofetch-programs-${NOBODY.uid}`);
    await project.run("mkdir", ["-m", "777", planted]);
    const program = join(await build("echo"), "bin/echo");
    const { stdout, exitCode } = await launch(program, ["--a b", "$c"], { env: { TMPDIR: shared }, reject: false });
    expect([JSON.parse(stdout), exitCode]).toEqual([[["--a b", "$c"], "granted", "granted", "prompt"], 3]);
    expect(readdirSync(planted).flatMap((name) => readdirSync(join(planted, name)))).toEqual([]);
  });

  test("doCheck runs the tests", async () => {
    expect(await failure("checked")).toContain("this test fails");
  });

  test("a task gets its flags, prefix and suffix, and needs an install phase", async () => {
    expect(readFileSync(await build("task"), "utf8")).toBe("hi hello two  words!\n");
    expect(await failure("nothingToInstall")).toContain("Nothing says what to install");
  });

  test("hooks can be replaced", async () => {
    expect(readFileSync(await build("ownHooks"), "utf8")).toBe(`${project.expected}\n`);
  });

  test("compile embeds the program in the given denort, which is neither stripped nor patched", async () => {
    const { paths, stderr } = await store.buildFor(project, "compiled", { fixture });
    const binary = readFileSync(join(paths[0], "bin/app"), "latin1");
    for (const text of ["GNU coreutils", "an embedded argument", "toUpperCase", "peer of "])
      expect(binary.includes(text)).toBe(true);
    expect(stderr).not.toMatch(/stripping|shrinking/);
  });

  describe.each(denos)("a workspace member with an install script, on Deno %s", (denoVersion) => {
    test.each([
      ["skipped", withoutScripts, "not built"],
      ["allowed, with nodeModulesDir auto", withScripts, "built"],
      ["skipped, with vendor", vendored, "not built"],
    ])("runs quietly when it is %s", async (_, make, expected) => {
      const out = await build("member", await make(), { denoVersion });
      const home = tempDir("home");
      writeFiles(home, { ".npmrc": "registry=https://other.test/\n@scope:registry=https://other.test/\n" });
      const env = { HOME: home, TMPDIR: home, NPM_CONFIG_REGISTRY: "https://other.test/" };
      expect(await launch(join(out, "bin/app"), [], { env })).toMatchObject({ stdout: expected, stderr: "" });
      expect(readFileSync(join(out, "lib/app/.npmrc"), "utf8")).not.toContain("not-for-the-output");
    });
  });

  describe.each(outerDenos)("with --entry, on Deno %s", (denoVersion) => {
    test.each(prunedModes)("a program with nodeModulesDir %s runs, and needs no more", async (_, make) => {
      const from = await make();
      const out = await build("program", from, { denoVersion });
      const env = { HOME: "/", TMPDIR: "/" };
      expect(await launch(join(out, "bin/app"), [], { env })).toMatchObject({ stdout: "kept", stderr: "" });
      expect(from.read("deno-deps/downloads.data")).not.toContain("dropped");
      expect(from.read("deno-deps/settings/project")).toContain("--out deno-deps --entry main.ts\n");
    });
  });

  test("programs are the same when built again", async () => {
    for (const [attr, from] of [
      ["program", project],
      ["member", await withScripts()],
      ["member", await withoutScripts()],
    ]) {
      const args = { denoVersion: denos.at(-1) };
      await build(attr, from, args);
      expect((await store.buildFor(from, attr, { fixture, args, flags: ["--check"] })).stderr).toContain(
        "checking outputs",
      );
    }
  });

  testOn(MODERN_NIX, nix, "a real Vite application builds", async () => {
    const out = await build("site", await vite());
    expect(existsSync(join(out, "index.html"))).toBe(true);
    const [bundle] = readdirSync(join(out, "assets"));
    const { stdout } = await project.run(process.execPath, [
      "--import",
      join(FIXTURES, "document.mjs"),
      join(out, "assets", bundle),
    ]);
    expect(stdout).toBe("built by Vite 3600000");
  });
});
