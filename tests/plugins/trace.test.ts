import { createProject } from "../support/index.mjs";

const config = (...taps) => {
  const plugins = taps.map(([name, tap]) => `{ name: "${name}", apply: ({ hooks }) => hooks.${tap} }`);
  return `export default { plugins: [${plugins.join(", ")}] };`;
};
const WRITES = ["words", 'transform.tap("words", (layout) => layout.write("a", "words.txt"))'];
const LOOKS = ["counter", 'plan.tap("counter", (plan) => void plan.packages.size)'];
const FETCHES = ["login", 'fetch.tap("login", () => {})'];

test("a frozen run is refused if it lacks a plugin that shapes the tree, but not one that only looks or fetches", async () => {
  const project = createProject(undefined, {
    "deno.lock": { version: "5" },
    "denofetch.config.mjs": config(WRITES, LOOKS, FETCHES),
  });
  await project.denofetch();
  project.write({ "denofetch.config.mjs": config(WRITES) });
  await project.denofetch(["--frozen"]);

  project.remove("denofetch.config.mjs");
  const { exitCode, stderr } = await project.denofetch(["--frozen"], { reject: false });
  expect([exitCode, stderr]).toEqual([1, expect.stringContaining("plugins that this run lacks: words.")]);
  await project.denofetch();
  await project.denofetch(["--frozen"]);
});
