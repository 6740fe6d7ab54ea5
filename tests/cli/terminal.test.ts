import { CLI, createProject, sha256, startNetwork } from "../support/index.mjs";
import { failure, printed, smallProjects } from "./project.ts";

const net = await startNetwork();
afterAll(() => net.close());
afterEach(() => net.reset());
const newProject = smallProjects(net);
const ESC = "\x1b";
const COLOUR = new RegExp(`${ESC}\\[\\d+m`);

/** util-linux's `script` gives the command a real terminal, whose keyboard is our stdin. */
function onTerminal(project, args, env) {
  const line = `exec "${process.execPath}" "${CLI}" ${args}`;
  const options = { stdin: "pipe", reject: false, env: { TERM: "xterm", SHELL: "/bin/sh", NO_COLOR: "", ...env } };
  return project.run("script", ["--quiet", "--return", "--command", line, "/dev/null"], options);
}

const withPlugin = (body) =>
  newProject({
    "denofetch.config.mjs": `export default { plugins: [{ name: "p", apply({ hooks, log }) { ${body} } }] };`,
  });

test("a terminal shows live progress, Ctrl-C stops cleanly, and the next run finishes", async () => {
  const project = newProject();
  const undo = net.intercept(/leaf.*tgz$/, "stall");
  const running = onTerminal(project, "");
  expect(await printed(running.stdout, /Fetching 2 packages: 1\/2 files, [\d.]+ k?B, [\d.]+ k?B\/s/)).toMatch(COLOUR);
  running.stdin.write("\x03");
  const { stdout, exitCode } = await running;
  expect(exitCode).toBe(130);
  expect(stdout.split(`\r${ESC}[K`).at(-1)).toMatch(/^Stopped\.[^\n]*$/);
  undo();

  const resumed = await onTerminal(project, "", { NO_COLOR: "1" });
  expect(resumed.stdout).toContain("Wrote 2 packages");
  expect(resumed.stdout).not.toMatch(COLOUR);
  const clean = newProject();
  await clean.denofetch();
  expect(project.tree()).toEqual(clean.tree());
});

test("Ctrl-C reaches a command under exec once", async () => {
  const counter =
    'let n = 0; process.on("SIGINT", () => n++ || setTimeout(() => process.exit(10 + n), 500)); console.log("ready"); setTimeout(() => {}, 20000);';
  const running = onTerminal(newProject({ "count.cjs": counter }), `exec -- "${process.execPath}" count.cjs`);
  await printed(running.stdout, /ready/);
  running.stdin.write("\x03");
  expect((await running).exitCode).toBe(11);
});

test("SIGTERM ends a run whose plugin ignores it", async () => {
  const project = withPlugin(
    'hooks.plan.tapPromise("p", () => new Promise((done) => { log.info("busy"); setTimeout(done, 60000); }));',
  );
  const running = project.denofetch([], { reject: false });
  await printed(running.stderr, /busy/);
  running.kill("SIGTERM");
  expect((await running).exitCode).toBe(143);
});

test("a promise that never settles does not look like success", async () => {
  const project = withPlugin('hooks.plan.tapPromise("p", () => new Promise(() => {}));');
  expect(await failure(project, [])).toContain("PLUGIN_STALLED");
});

test("a failure in a stray callback is reported like any other, with a stack trace only on request", async () => {
  const project = withPlugin(
    'hooks.plan.tapPromise("p", () => new Promise(() => setTimeout(() => { throw new Error("stray"); })));',
  );
  expect(await failure(project, [])).toContain("stray");
  const { stderr } = await project.denofetch([], { reject: false, env: { DENOFETCH_DEBUG: "1" } });
  expect(stderr).toMatch(/^\s+at .*denofetch\.config\.mjs:1/m);
});

test("escape codes and line breaks in a name stay text", async () => {
  const id = `x:${ESC}[2J\u009b\u202e\nerror FORGED: yes`;
  const project = withPlugin(
    `const id = ${JSON.stringify(id)}; log.warn(id); hooks.plan.tap("p", (plan) => plan.add({ id }));`,
  );
  const results = [
    await project.denofetch(["plan"]),
    await project.denofetch(["plan", "--json"]),
    await project.denofetch(["why", id], { reject: false, env: { DENOFETCH_DEBUG: "1" } }),
    await project.denofetch([`--${id}`], { reject: false }),
  ];
  for (const { stdout, stderr } of results) {
    expect(stdout + stderr).toContain("x:\\u001b[2J\\u009b\\u202e");
    expect(`${stdout}\n${stderr}`).not.toMatch(/(?!\n)[\p{Cc}\u202e]|^error FORGED/mu);
  }
  expect(JSON.parse(results[1].stdout).packages.map((pkg) => pkg.id)).toContain(id);
});

test("a credential is masked wherever it is printed", async () => {
  const secret = "s3cret-of-the-test";
  const url = net.webAt("https://private.test").put("a.ts", "");
  const plugin = `log.warn("${secret}"); hooks.transform.tap("p", () => { throw new Error("with ${secret}"); });`;
  const project = createProject(net, {
    "deno.lock": { version: "5", remote: { [url]: sha256("") } },
    "denofetch.config.mjs": withPlugin(plugin).read("denofetch.config.mjs"),
  });
  const env = { DENO_AUTH_TOKENS: `${secret}@private.test`, DENOFETCH_DEBUG: "1" };
  const { stdout, stderr } = await project.denofetch(["--json"], { reject: false, env });
  expect(JSON.parse(stdout).errors[0].message).toContain("with ");
  expect(stderr).toMatch(/^warning: [^]*with /);
  expect(stdout + stderr).not.toContain(secret);
});

test("a result stays whole where a password is also a package's name", async () => {
  const project = newProject({}, { env: { DENO_AUTH_TOKENS: "me:app-lib@private.test" } });
  for (const args of [["list"], ["plan", "--json"]]) {
    expect((await project.denofetch(args)).stdout).toContain("npm:app-lib@1.0.0");
  }
});
