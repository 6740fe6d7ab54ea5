import { denoBinary, LATEST_DENO, startNetwork } from "../support/index.mjs";
import { failure, printed, smallProjects } from "./project.ts";

const net = await startNetwork();
afterAll(() => net.close());
const newProject = smallProjects(net);
const project = newProject();
const node = (script, options) =>
  project.denofetch(["exec", "--", process.execPath, "-e", script], { reject: false, ...options });

test("Deno runs from the tree, and stdout is Deno's alone, even on a first run", async () => {
  const args = ["exec", "--", await denoBinary(LATEST_DENO), "run", "--cached-only", "--frozen", "main.ts"];
  const { stdout } = await newProject().denofetch(args, { stripFinalNewline: false, env: { DENO_DIR: "elsewhere" } });
  expect(stdout).toBe("lib on leaf\n");
});

test("the command gets the plan's registries, its own flags and stdin", async () => {
  const script = 'echo "$DENO_DIR $JSR_URL $NPM_CONFIG_REGISTRY $*"; cat';
  const { stdout } = await project.denofetch(["exec", "sh", "-c", script, "-", "--json", "--help"], { input: "in" });
  expect(stdout).toBe(`${project.path(".deno-dir")} ${net.jsr.url} ${net.npm.url} --json --help\nin`);
});

test("Deno 2.5 starts although a scope in .npmrc has the main registry", async () => {
  const corp = net.npmAt("https://npm.corp.test/");
  const scoped = smallProjects(net, corp)({ ".npmrc": `registry=${corp.url}\n@corp:registry=${corp.url}` });
  const args = ["exec", "--", await denoBinary("2.5.7"), "run", "--cached-only", "main.ts"];
  expect((await scoped.denofetch(args)).stdout).toBe("lib on leaf");
});

test("a registry in .npmrc that an older Deno would prefer to the variable is warned of", async () => {
  const env = { NPM_CONFIG_REGISTRY: net.npm.url };
  const warning = async (registry) =>
    (await newProject({ ".npmrc": `registry=${registry}` }, { env }).denofetch(["exec", "true"])).stderr;
  expect(await warning("https://other.test/")).toContain("different registries");
  expect(await warning(net.npm.url.slice(0, -1))).not.toContain("warning");
});

test("with another tree, or another adapter in the config, DENO_DIR is still a DENO_DIR", async () => {
  const other = newProject({ ".denofetchrc": { adapter: "nix", out: "nix" } });
  const { stdout } = await other.denofetch(["exec", "--tree", "node-modules", "--", "printenv", "DENO_DIR"]);
  expect(stdout).toBe(other.path(".deno-dir"));
  expect([".deno-dir/npm", "node_modules/app-lib", "nix"].map((path) => other.exists(path))).toEqual([
    true,
    true,
    false,
  ]);
});

test("its exit code is passed on, and its death by a signal as a shell reports it", async () => {
  expect((await node("process.exit(7)")).exitCode).toBe(7);
  expect((await node("process.kill(process.pid, 'SIGTERM')")).exitCode).toBe(143);
});

test.each(["SIGINT", "SIGTERM"])("%s reaches the command, which decides how to end", async (signal) => {
  const running = node(
    `process.on("${signal}", () => process.exit(5)); console.log("ready"); setTimeout(() => {}, 20000)`,
  );
  await printed(running.stdout, /ready/);
  running.kill(signal);
  expect((await running).exitCode).toBe(5);
});

test("a missing program is named", async () => {
  expect(await failure(project, ["exec", "--", "no-such-program"])).toMatch(/EXEC_FAILED.*no-such-program/);
});

test("the command does not run if the job fails", async () => {
  const cold = newProject();
  await failure(cold, ["exec", "--offline", "--", "touch", "ran"]);
  expect(cold.exists("ran")).toBe(false);
});
