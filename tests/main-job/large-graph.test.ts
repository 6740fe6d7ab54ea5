import { createProject, GRAPHS, LATEST_DENO, OLDEST_DENO, readFiles, REPO, startNetwork } from "../support/index.mjs";
import { INSTALL, RUN } from "./oracle.ts";

const net = await startNetwork();
afterAll(() => net.close());
await net.npm.publishReal(GRAPHS.large);

const imports = Object.fromEntries(GRAPHS.large.map((spec) => [spec.replace(/@[^@]*$/, ""), `npm:${spec}`]));
const files = {
  ...readFiles(`${REPO}/tests/main-job/fixtures/large`),
  "deno.json": { imports, nodeModulesDir: "auto" },
};
const OUTPUT = 'babel: true\ndate-fns: 86400000\neslint: no-var\nvite: true\nexpress: {"ok":true}';

// One lock that lacks `os` and `cpu`, and one that has them.
describe.each([OLDEST_DENO, LATEST_DENO])("Vite, ESLint, Babel and Express, locked by Deno %s", (version) => {
  let online, checkout;
  beforeAll(async () => {
    online = createProject(net, files);
    await online.denoOnline(version, ["install"]);
    checkout = online.clone();
    await checkout.denofetch();
  });
  afterAll(() => {
    for (const project of [online, checkout]) project?.remove(".", project.home);
  });

  test("every package has the files that Deno itself unpacks", () => {
    // With a node_modules, Deno makes no peer copies in its cache.
    const options = { ignore: /(registry\.json|\.scripts-warned-.*)$|\.\d+_\d+\//, executableBits: false };
    expect(checkout.tree(".deno-dir/npm", options)).toEqual(
      online.tree(`${online.onlineDenoDir(version)}/npm`, options),
    );
  });

  test("deno install --frozen accepts the tree offline, and the programs run", async () => {
    expect(Object.keys(checkout.readJson("deno.lock").npm).length).toBeGreaterThan(500);
    await checkout.denoOffline(version, INSTALL);
    expect((await checkout.denoOffline(version, RUN, { noProxy: "127.0.0.1" })).stdout).toBe(OUTPUT);
  });
});
