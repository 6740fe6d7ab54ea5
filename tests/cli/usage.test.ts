import { readFileSync } from "node:fs";
import { createProject, REPO, startNetwork } from "../support/index.mjs";
import { failure, smallProjects } from "./project.ts";

const net = await startNetwork();
afterAll(() => net.close());
const project = smallProjects(net)();

test("--version and --help print to stdout", async () => {
  expect((await project.denofetch(["--version"])).stdout).toBe(
    JSON.parse(readFileSync(`${REPO}/package.json`, "utf8")).version,
  );
  const { stdout, stderr } = await project.denofetch(["--help"]);
  for (const word of ["Examples:", "--adapter", "exec", "list", "plan", "why", "cache", "mirror"])
    expect(stdout).toContain(word);
  expect(stderr).toBe("");
  expect((await project.denofetch(["help", "why"])).stdout).toContain("denofetch why ms");
  expect((await project.denofetch(["help", "cache", "prune"])).stdout).toContain("--older-than");
});

test.each([
  ["lsit", /no command "lsit"\. Did you mean "list"\?/],
  ["help lsit", /Did you mean "list"\?/],
  ["run main.ts", /exec -- deno run/],
  ["nix", /--adapter nix/],
  ["cache prnue", /Did you mean prune\?/],
  ["cache", /command is missing/],
  ["--frozn", /Did you mean --frozen\?/],
  ["list --jsno", /Did you mean --json\?[^]*denofetch list --help/],
  ["list extra", /Too many arguments/],
  ["--adapter nxi", /Did you mean "nix"\?\n.*bazel, dir, mirror, nix/],
  ["--tree node_modules", /Did you mean "node-modules"\?/],
  ["--platform linux-amd64", /linux-x64/],
  ["--adapter nix --tree vendor", /dir adapter only/],
  ["--prefetch", /nix and bazel/],
  ["--out --frozen", /value is missing/],
  ["--out=", /must not be empty/],
  ["--offline --reload", /exclude each other/],
  ["--mirror example.com", /http or https URL/],
  ["why", /Missing required argument 'name'/],
  ["exec", /Missing required argument 'command'/],
  ["exec --adapter nix -- true", /needs a DENO_DIR/],
  ["cache prune --older-than soon", /number of days/],
])("`denofetch %s` exits 2, and does nothing", async (line, message) => {
  expect(await failure(project, line.split(" "), 2)).toMatch(message);
  expect(net.requests).toEqual([]);
  expect(Object.keys(project.tree("."))).toEqual(["deno.json", "deno.lock", "main.ts"]);
});

test("with no lock, it says how to make one", async () => {
  expect(await failure(createProject(net, { "deno.json": {} }), [])).toMatch(
    /LOCK_NOT_FOUND.*deno\.lock[^]*deno install/,
  );
});
