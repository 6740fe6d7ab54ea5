import { symlinkSync } from "node:fs";
import { createStore, OLD_NIX } from "../nix/support.mjs";
import { describeWith, GRAPHS, LATEST_DENO, makeTarball, startNetwork } from "../support/index.mjs";
import { installWithYarn } from "./installers.mjs";
import { evaluate, failure, node, planOf, publish, TREE } from "./support.mjs";

const net = await startNetwork();
afterAll(() => net.close());

const LOCK = ["--lock", "yarn.lock"];

/** A checkout of a project whose lock real Yarn wrote. */
async function yarnProject(files, registry) {
  return (await installWithYarn(net, files, registry)).clone();
}

test("a real lock of over 100 packages gives a tree in which Node runs Express, ESLint and Vite", async () => {
  await Promise.all(
    [net.npm, net.npmAt("https://registry.yarnpkg.com")].map((registry) => registry.publishReal(GRAPHS.large)),
  );
  const project = await yarnProject({
    "package.json": { dependencies: { express: "^4.21.0" }, devDependencies: { eslint: "^9.30.0", vite: "^6.3.0" } },
    "eslint.config.mjs": 'export default [{ rules: { "no-var": "warn" } }];',
    "index.html": '<script type="module" src="/app.js"></script>',
    "app.js": 'var greeting = "hello";\nconsole.log(greeting + " from vite");\n',
  });
  const listed = JSON.parse((await project.denofetch(["list", "--json", ...LOCK])).stdout);
  expect(listed.length).toBe(project.read("yarn.lock").match(/^ {2}resolved /gm).length);
  expect(listed.length).toBeGreaterThan(150);

  const requests = await net.record(() => project.denofetch([...LOCK, ...TREE, "--allow-scripts", "esbuild"]));
  expect(requests.filter(({ url }) => /\/(express|eslint|vite)$/.test(url))).toEqual([]);
  expect(requests.filter(({ url }) => /(win32|android).*\.tgz/.test(url))).toEqual([]);

  expect(await evaluate(project, '[typeof require("express")().listen, has("body-parser")]')).toEqual([
    "function",
    true,
  ]);
  expect(await node(project, ["node_modules/.bin/eslint", "app.js"])).toContain("no-var");
  await node(project, ["node_modules/.bin/vite", "build"]);
  const [bundle] = Object.keys(project.tree("dist/assets"));
  expect(await project.read(`dist/assets/${bundle}`)).toContain(" from vite");
});

describe("a lock with workspaces, aliases, peers and other sources", () => {
  const registry = net.npmAt("https://npm.corp.test/");
  const corp = { npm: registry };
  const requires = (name) => ({ "index.js": `module.exports = require("${name}");` });
  const forkOf = (text) =>
    makeTarball([
      { path: "fork-main/package.json", content: { name: "host", version: "1.0.0", bin: { fork: "index.js" } } },
      { path: "fork-main/index.js", content: `module.exports = "${text}";` },
    ]);
  const forkUrl = net.webAt("https://files.test").put("fork.tgz", forkOf("fork"));
  publish(corp, "host@1.0.0");
  publish(corp, "host@2.0.0");
  publish(corp, "leaf@1.0.0", {}, {}, { sha1: true });
  publish(corp, "plugin@1.0.0", { peerDependencies: { host: "*" } }, requires("host"));
  publish(corp, "preset@1.0.0", { dependencies: { plugin: "1" } }, requires("plugin"));
  for (const major of [1, 2])
    publish(corp, `user${major}@1.0.0`, { dependencies: { preset: "1", host: `${major}` } }, requires("preset"));
  let template;

  beforeAll(async () => {
    template = await yarnProject(
      {
        "package.json": {
          private: true,
          workspaces: ["packages/*"],
          dependencies: {
            user1: "1",
            user2: "1",
            nickname: "npm:host@^2",
            fork: forkUrl,
            filed: "file:./filed",
            member: "1.0.0",
          },
        },
        "packages/member/package.json": {
          name: "member",
          type: "commonjs",
          version: "1.0.0",
          dependencies: { host: "2", plugin: "1" },
        },
        "packages/member/index.js": 'module.exports = require("plugin");',
        "filed/package.json": { name: "filed", version: "1.0.0", dependencies: { leaf: "^1.0.0" } },
        "filed/index.js": 'module.exports = require("leaf");',
        "main.mjs":
          'import one from "user1"; import two from "user2"; import member from "member"; console.log(one, two, member);',
      },
      registry.url,
    );
  });

  test("gives each package the peers of its user, though the lock has none", async () => {
    const project = template.clone();
    await project.denofetch([...LOCK, ...TREE]);
    const names = ["user1", "user2", "member", "nickname", "fork", "filed"];
    expect(await evaluate(project, `${JSON.stringify(names)}.map((name) => require(name))`)).toEqual([
      "host@1.0.0",
      "host@2.0.0",
      "host@2.0.0",
      "host@2.0.0",
      "fork",
      "leaf@1.0.0",
    ]);
    expect(await evaluate(project, '[has("leaf"), has("preset")]')).toEqual([true, true]);
    const { stdout } = await project.denoOffline(LATEST_DENO, ["run", "-A", "--no-lock", "main.mjs"], {
      denoDir: "../empty",
    });
    expect(stdout).toBe("host@1.0.0 host@2.0.0 host@2.0.0");

    const elsewhere = project.clone();
    expect(await planOf(elsewhere, [...LOCK, "--frozen", "--offline"])).toEqual(await planOf(project, LOCK));
  });

  test("Deno runs from the DENO_DIR that it gives", async () => {
    const project = await yarnProject(
      {
        "package.json": { dependencies: { user2: "1" } },
        ".npmrc": `registry=${registry.url}\n`,
        "main.mjs": 'import two from "user2"; console.log(two);',
      },
      registry.url,
    );
    await project.denofetch(LOCK);
    const { stdout } = await project.denoOffline(LATEST_DENO, [
      "run",
      "-A",
      "--no-lock",
      "--node-modules-dir=auto",
      "main.mjs",
    ]);
    expect(stdout).toBe("host@2.0.0");
  });

  describeWith(OLD_NIX.needs, "with the Nix adapter", () => {
    test("it gives a tree that Node loads alike", async () => {
      const project = template.clone();
      await project.denofetch([...LOCK, "--adapter", "nix"]);
      const store = await createStore(OLD_NIX, net);
      symlinkSync(await store.build(project, "nodeModules"), project.path("node_modules"));
      expect(await node(project, ["main.mjs"])).toBe("host@1.0.0 host@2.0.0 host@2.0.0");
    });
  });

  test("a tarball with no hash is pinned, and refused once it changes", async () => {
    const project = template.clone();
    project.write({
      "yarn.lock": project.read("yarn.lock").replace(/fork\.tgz#\w+"(\n {2}integrity .*)?/, 'fork.tgz"'),
    });
    expect(await failure(project, [...LOCK, ...TREE, "--frozen"])).toContain("denofetch.lock");
    await project.denofetch([...LOCK, ...TREE]);
    expect(project.read("denofetch.lock")).toContain(forkUrl);

    const undo = net.intercept(forkUrl, { body: forkOf("changed") });
    expect(await failure(project.clone(), [...LOCK, ...TREE]).finally(undo)).toMatch(/fork\.tgz[^]*denofetch\.lock/);

    const movedUrl = net.webAt("https://files.test").put("moved.tgz", forkOf("moved"));
    for (const file of ["yarn.lock", "package.json"])
      project.write({ [file]: project.read(file).replaceAll(forkUrl, movedUrl) });
    await project.denofetch([...LOCK, ...TREE]);
    expect(await evaluate(project, 'require("fork")')).toBe("moved");
  });

  test("the SHA-1 after a URL's # is checked", async () => {
    const undo = net.intercept(forkUrl, { body: forkOf("changed") });
    expect(await failure(template.clone(), [...LOCK, ...TREE]).finally(undo)).toMatch(/fork\.tgz[^]*yarn\.lock/);
  });

  test("it gives the same plan when saved with a BOM, CRLF or UTF-16", async () => {
    const project = template.clone();
    const expected = await planOf(project, LOCK);
    const windows = `\uFEFF${project.read("yarn.lock").replaceAll("\n", "\r\n")}`;
    for (const saved of [Buffer.from(windows), Buffer.from(windows, "utf16le")]) {
      project.write({ "yarn.lock": saved });
      expect(await planOf(project, [...LOCK, "--frozen"])).toEqual(expected);
    }
  });

  test("a cut between two lines is noticed by what the last tarball needs", async () => {
    const project = template.clone();
    const entry = /^preset@[^]*?\n(?= {2}dependencies)/m.exec(project.read("yarn.lock"))[0];
    project.write({ "yarn.lock": entry, "package.json": { dependencies: { preset: "1" } } });
    expect(await failure(project, [...LOCK, ...TREE])).toMatch(/cut short.*line 4.*lacks its dependency plugin/);
  });

  test("a git dependency is refused, unless it is excluded", async () => {
    const project = template.clone();
    project.write({
      "yarn.lock": project
        .read("yarn.lock")
        .replace(/resolved ".*leaf-1.0.0.tgz.*"/, 'resolved "git+https://me:hunter2@git.test/leaf.git#abc"'),
    });
    const stderr = await failure(project, [...LOCK, ...TREE]);
    expect(stderr).toMatch(/git\+https:\/\/git\.test\/leaf\.git[^]*--exclude/);
    await project.denofetch([...LOCK, ...TREE, "--exclude", /--exclude (\S+)\./.exec(stderr)[1]]);
  });
});
