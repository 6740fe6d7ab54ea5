import { readFileSync } from "node:fs";
import { join } from "node:path";
import { CLI, createProject, LATEST_DENO, REPO, startNetwork } from "../support/index.mjs";

const net = await startNetwork();
afterAll(() => net.close());

const [ofDeno, ...ours] = readFileSync(join(REPO, "docs/troubleshooting.md"), "utf8").split("\n## ").slice(1);
const quotedIn = (section) => [...section.matchAll(/^\| `([^`]+)` \|/gm)].map(([, words]) => words);

const RUN = ["run", "-A", "--cached-only"];
const ELSEWHERE = { DENO_DIR: "../empty" };
/** How to get each of Deno's errors, in a project whose tree was pruned to main.ts. */
const CAUSES = {
  "Specifier not found in cache": [[...RUN, "remote.ts"], ELSEWHERE],
  "npm package not found in cache": [[...RUN, "main.ts"], { NPM_CONFIG_REGISTRY: "https://other.test/" }],
  "error sending request": [["run", "-A", "remote.ts"], ELSEWHERE],
  "Cannot find module": [[...RUN, "pruned.ts"]],
  "The lockfile is out of date": [[...RUN, "--frozen", "unlocked.ts"]],
  "Could not find a matching package": [[...RUN, "--node-modules-dir=manual", "main.ts"]],
  "Writing deno compile executable": [["compile", "--no-check", "--allow-import", "remote.ts"]],
  "Requires import access": [["check", "remote.ts"]],
};
let project;

beforeAll(async () => {
  for (const name of ["kept", "pruned"]) net.npm.publish(`${name}@1.0.0`, { "index.js": "" });
  net.webAt("https://h.test").put("a.ts", "");
  project = createProject(net, {
    "deno.json": {},
    "main.ts": 'import "npm:kept@1";\nimport "./remote.ts";',
    "remote.ts": 'import "https://h.test/a.ts";',
    "pruned.ts": 'import "npm:pruned@1";',
  });
  await project.denoOnline(LATEST_DENO, ["install", "--allow-import", "--entrypoint", "main.ts", "pruned.ts"]);
  await project.denofetch(["--entry", "main.ts"]);
  project.write({ "unlocked.ts": 'import "npm:kept@1.0";' });
  net.offline = true;
});

test.each(quotedIn(ofDeno))("Deno says `%s` for the cause that the page gives", async (words) => {
  const [args, env] = CAUSES[words];
  const { stderr } = await project.denoOnline(LATEST_DENO, args, {
    env: { DENO_DIR: ".deno-dir", ...env },
    reject: false,
  });
  expect(stderr).toContain(words);
});

test("denofetch can say all that the page quotes of it", () => {
  const bundle = readFileSync(join(CLI, "../cli.cjs"), "utf8");
  const quoted = ours.flatMap(quotedIn);
  expect(quoted).toContain("PINS_STALE");
  expect(quoted.filter((words) => !bundle.includes(words))).toEqual([]);
});
