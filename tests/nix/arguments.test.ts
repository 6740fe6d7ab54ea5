// The further arguments of importDenoLock and buildDenoPackage. None depends on Nix's version.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { serve } from "../mirror/support.ts";
import { describeWith, readTree, startNetwork, tempDir, writeFiles } from "../support/index.mjs";
import { createStore, dirTree, launch, LIBRARY, npmProject, OLD_NIX } from "./support.mjs";

const net = await startNetwork();
afterAll(() => net.close());
afterEach(() => net.reset());

net.npm.publish("used@1.0.0", { "index.js": 'module.exports = require("undeclared");' });
net.npm.publish("undeclared@1.0.0", { "index.js": 'module.exports = "found";' });
net.npm.publish("scripted@1.0.0", { "package.json": { scripts: { postinstall: "echo yes >built" } } });
net.npm.publish("spare@1.0.0", { "package.json": { dependencies: { undeclared: "1" } }, "index.js": "" });

const SOURCES = {
  "main.ts": 'import used from "used"; console.log(used);',
  "parent.ts": `console.log(Deno.env.has("DENO_DIR"));
    const args = ["run", "-A", "--cached-only", import.meta.resolve("./main.ts")];
    Deno.exit((await new Deno.Command(Deno.execPath(), { args }).spawn().status).code);`,
};

async function pinnedProject(files = {}, config = {}) {
  const project = await npmProject(net, ["used@1", "scripted@1", "spare@1"], { ...SOURCES, ...files }, config);
  await dirTree(project);
  return project;
}

describeWith(OLD_NIX.needs, `further arguments, on ${OLD_NIX.name}`, () => {
  let store, project;
  const options = (args) => ({ fixture: "arguments.nix", args: { library: LIBRARY, ...args } });
  const build = (attr, from = project, args = {}) => store.build(from, attr, options(args));
  const outputOf = async (path) => (await launch(join(path, "bin/app"))).stdout;
  beforeAll(async () => {
    [store, project] = [await createStore(OLD_NIX, net), await pinnedProject()];
  });

  test("`exclude` leaves a package out, and does not download it", async () => {
    net.intercept(/spare-1/, 404);
    expect(readTree(await build("excluding"))).toEqual(await dirTree(project, ["--exclude", "npm:spare"]));
  });

  test("`allowScripts` runs a package's script", async () => {
    expect(readFileSync(join(await build("scripted"), "scripted/built"), "utf8")).toBe("yes\n");
  });

  test("`mirror` serves every download", async () => {
    const [disk, expected] = [tempDir("mirror"), await dirTree(project)];
    await project.denofetch(["--adapter", "mirror", "--out", disk]);
    const { url: mirror, stop } = await serve(disk);
    try {
      const fresh = await createStore(OLD_NIX, net);
      net.reset();
      expect(readTree(await fresh.build(project, "mirrored", options({ mirror })))).toEqual(expected);
      expect(net.requests).toEqual([]);
    } finally {
      await stop();
    }
  });

  test("`extraFiles` gives the config a plugin from npm", async () => {
    const files = {
      "package.json": { name: "a-plugin", type: "module", exports: "./index.js" },
      "index.js": `export default { name: "a-plugin", apply({ hooks }) {
        hooks.transform.tap("a-plugin", (layout) => layout.write("here", "plugin.txt"));
      } };`,
    };
    const plugin = tempDir("plugin");
    writeFiles(plugin, files);
    const from = project.clone();
    writeFiles(from.path("node_modules/a-plugin"), files);
    from.write({ "denofetch.config.json": { plugins: ["a-plugin"] } });
    await dirTree(from);
    from.remove("node_modules");
    expect(readFileSync(join(await build("withPlugin", from, { plugin }), "plugin.txt"), "utf8")).toBe("here");
  });

  test("`denoLock` may be a lock in a folder below, which deno.json names", async () => {
    const from = await pinnedProject({ "locks/.keep": "" }, { lock: "locks/app.lock" });
    expect(await outputOf(await build("lockBelow", from))).toBe("found");
  });

  test("a program keeps what a package loads without declaring it, and with `dontPruneDenoDeps` all", async () => {
    const [pruned, whole] = [await build("pruned"), await build("whole")];
    const packagesOf = (out) => readdirSync(join(out, "lib/app/node_modules")).filter((name) => name[0] !== ".");
    expect([packagesOf(pruned), await outputOf(pruned)]).toEqual([["used"], "found"]);
    expect([packagesOf(whole), await outputOf(whole)]).toEqual([["scripted", "spare", "used"], "found"]);
  });

  test("`exportDenoDir` lets a program start Deno on its own modules", async () => {
    expect(await outputOf(await build("exporting"))).toBe("true\nfound");
  });
});
