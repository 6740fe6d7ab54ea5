import { symlinkSync } from "node:fs";
import { delimiter, join } from "node:path";
import { codeBlocks, follow } from "../package/docs.ts";
import { CLI, GRAPHS, LATEST_DENO, startNetwork, tempDir } from "../support/index.mjs";
import { lockedProject } from "./support.mjs";

const net = await startNetwork();
afterAll(() => net.close());

test("the examples in the manual work as written", async () => {
  await Promise.all([net.npm.publishReal(GRAPHS.small), net.npm.publishReal(GRAPHS.esbuild)]);
  const bin = tempDir("bin");
  symlinkSync(CLI, join(bin, "denofetch"));
  const options = { version: LATEST_DENO, env: { PATH: [bin, process.env.PATH].join(delimiter) } };
  const blocks = codeBlocks("docs/node-modules.md");
  const withYarn = blocks.filter(({ code }) => code.includes("yarn.lock"));

  const dependencies = { cowsay: "1.6.0", ms: "2.1.3", esbuild: "0.25.5" };
  const project = await lockedProject(net, { "package.json": { dependencies } }, options);
  const printed = await follow(
    blocks.filter((block) => !withYarn.includes(block)),
    project,
  );
  expect(printed).toMatch(/< hello >[^]*\n0\.25\.5\n365 days$/);

  const { integrity } = project.readJson("deno.lock").npm["ms@2.1.3"];
  project.remove("deno.lock", "denofetch.lock", "node_modules");
  project.write({
    "package.json": { dependencies: { ms: "2.1.3" } },
    "yarn.lock": `ms@2.1.3:\n  version "2.1.3"\n  resolved "https://registry.yarnpkg.com/ms/-/ms-2.1.3.tgz"\n  integrity ${integrity}\n`,
  });
  expect(await follow(withYarn, project)).toBe("1m");
});
