import { createProject, LATEST_DENO, makeTarball, startNetwork } from "../support/index.mjs";

const network = await startNetwork();
afterAll(() => network.close());

test("an entry whose `..` stays inside its package is unpacked where Deno puts it", async () => {
  const tarball = makeTarball([
    { path: "package/a/../package.json", content: { name: "winding", version: "1.0.0", bin: "bin/cli.js" } },
    { path: "package/lib/../index.js", content: 'module.exports = "found";' },
    { path: "package/x/y/../../bin/./cli.js", content: "" },
  ]);
  network.npm.publish("winding@1.0.0", { "package.json": { bin: "bin/cli.js" } }, { tarball });
  const project = createProject(network, { "deno.json": {}, "main.ts": 'import "npm:winding@1";' });
  await project.denoOnline(LATEST_DENO, ["run", "main.ts"]);
  await project.denofetch();
  const options = { ignore: /registry\.json$/, executableBits: false };
  const denos = project.tree(`${project.onlineDenoDir(LATEST_DENO)}/npm`, options);
  expect(project.tree(".deno-dir/npm", options)).toEqual(denos);
  await project.denoOffline(LATEST_DENO, ["run", "main.ts"]);
  await project.denofetch(["--tree", "node-modules"]);
  expect(project.exists("node_modules/.bin/winding")).toBe(true);
});
