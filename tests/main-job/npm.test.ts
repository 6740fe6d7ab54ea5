import {
  createProject,
  DENO_VERSIONS,
  LATEST_DENO,
  makeTarball,
  OLDEST_DENO,
  startNetwork,
} from "../support/index.mjs";
import { expectSameOffline, INSTALL, lockWithDeno, RUN, sameOffline } from "./oracle.ts";

const net = await startNetwork();
afterAll(() => net.close());

/** Publishes a package that exports its own id, followed by what its dependencies and peers export. */
function publish(id, manifest = {}, { registry = net.npm, ...options } = {}) {
  const names = Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies });
  const code = `module.exports = "${id}" + ${JSON.stringify(names)}.map((name) => "(" + require(name) + ")").join("");`;
  return registry.publish(id, { "package.json": manifest, "index.js": code }, options);
}

const printing = (...specifiers) => ({
  "main.ts": specifiers.map((specifier, i) => `import m${i} from "${specifier}"; console.log(m${i});`).join("\n"),
});
const folders = (tree) =>
  Object.keys(tree).flatMap((path) => /^npm\/[^/]+\/(.*)\/package\.json$/.exec(path)?.slice(1) ?? []);

publish("snake_case@1.0.0");
publish("@scope/under__score@1.0.0-beta.1");
publish("UpperCase@1.0.0");
publish("@Scope/Upper@1.0.0");
publish("ancient@0.1.0", {}, { sha1: true });
publish("tagged@1.0.0", {}, { tags: ["next"] });
publish("tagged@2.0.0");
publish("elsewhere@1.0.0", {}, { tarballPath: "download/by-id/1234.tgz" });
publish("retired@1.0.0", { bin: "index.js", scripts: { postinstall: "exit 1" } }, { metadata: { deprecated: "Old." } });
publish("aliases@1.0.0", { dependencies: { one: "npm:tagged@1.0.0", "@other/two": "npm:tagged@2", UpperCase: "1" } });
publish(
  "@jsr/std__path@1.0.0",
  {},
  { registry: net.npmAt("https://npm.jsr.io"), tarballPath: "~/11/@jsr/std__path/1.0.0.tgz" },
);
net.npm.publish(
  "odd-archive@1.0.0",
  {},
  {
    tarball: makeTarball([
      { path: "node/package.json", content: { name: "odd-archive", version: "1.0.0" } },
      { path: "node/index.js", content: 'module.exports = "first";' },
      { path: "node/index.js", content: 'module.exports = "last";', mode: 0o600 },
      { path: "node/empty", type: "Directory" },
      { path: "node/link.js", type: "SymbolicLink", linkpath: "index.js" },
      { path: `node/${"deep/".repeat(60)}é f:#.txt`, content: "long" },
    ]),
  },
);

publish("@peer/host@1.0.0");
publish("@peer/host@2.0.0");
publish("plugin@1.0.0", { peerDependencies: { "@peer/host": "*" } });
publish("preset@1.0.0", { peerDependencies: { plugin: "*" } });
for (const major of [1, 2]) {
  publish(`app${major}@1.0.0`, { dependencies: { "@peer/host": `${major}`, plugin: "1", preset: "1" } });
}
const MANY_PEERS = Array.from({ length: 8 }, (_, i) => `@a-scope-with-a-long-name/a-peer-with-a-long-name-${i}`);
for (const name of MANY_PEERS) publish(`${name}@1.0.0`);
publish("crowded@1.0.0", { peerDependencies: Object.fromEntries(MANY_PEERS.map((name) => [name, "1"])) });
net.npm.publish("hopeful@1.0.0", {
  "package.json": { peerDependencies: { tagged: "^9" }, peerDependenciesMeta: { tagged: { optional: true } } },
  "index.js": 'module.exports = "alone";',
});

publish("mac-helper@1.0.0");
publish("for-mac@1.0.0", { os: ["darwin"], cpu: ["arm64"], dependencies: { "mac-helper": "1" } });
publish("for-linux@1.0.0", { os: ["linux"] });
publish("not-windows@1.0.0", { os: ["!win32"] });
publish("for-windows@1.0.0", { os: ["win32"], cpu: ["x64"] });
publish("required-on-aix@1.0.0", { os: ["aix"] });
publish("portable@1.0.0", {
  dependencies: { "required-on-aix": "1" },
  optionalDependencies: { "for-mac": "1", "for-linux": "1", "not-windows": "1", "for-windows": "1" },
});

describe.each(DENO_VERSIONS)("Deno %s", (version) => {
  test("finds every form of name, version, hash and archive", async () => {
    const forms = {
      "npm:snake_case": "snake_case@1.0.0",
      "npm:@scope/under__score@1.0.0-beta.1": "@scope/under__score@1.0.0-beta.1",
      "npm:UpperCase@1": "UpperCase@1.0.0",
      "npm:@Scope/Upper@1/index.js": "@Scope/Upper@1.0.0",
      "npm:ancient@0.1": "ancient@0.1.0",
      "npm:tagged@next": "tagged@1.0.0",
      "npm:tagged@latest": "tagged@2.0.0",
      "npm:elsewhere": "elsewhere@1.0.0",
      "npm:retired": "retired@1.0.0",
      "npm:aliases": "aliases@1.0.0(tagged@1.0.0)(tagged@2.0.0)(UpperCase@1.0.0)",
      "npm:@jsr/std__path@1": "@jsr/std__path@1.0.0",
      "npm:odd-archive": "last",
    };
    const files = { ...printing(...Object.keys(forms)), ".npmrc": "@jsr:registry=https://npm.jsr.io\n" };
    const commands = [RUN, ["run", "-A", "--node-modules-dir=auto", "main.ts"]];
    const { output } = await sameOffline(net, version, files, { commands });
    expect(output.split("\n")).toEqual(commands.flatMap(() => Object.values(forms)));
  });

  test("gives each copy of a package its own peers, however long its id", async () => {
    const files = printing("npm:app1", "npm:app2", "npm:crowded");
    // The lock comes first, because Deno 2.9 picks a peer's peer differently once it has one.
    const commands = [["install", "--entrypoint", "main.ts"], RUN];
    const { checkout, tree, output } = await sameOffline(net, version, files, { commands });
    for (const major of [1, 2]) {
      expect(output).toContain(`app${major}@1.0.0(@peer/host@${major}.0.0)(plugin@1.0.0(@peer/host@${major}.0.0))`);
    }
    expect(folders(tree)).toEqual(expect.arrayContaining(["plugin/1.0.0_1", "preset/1.0.0_1"]));
    expect(Object.values(tree).filter((entry) => entry.startsWith("link"))).toEqual([]);
    expect(Object.keys(checkout.readJson("deno.lock").npm).some((id) => id.length > 255)).toBe(true);
  });

  test("resolves a specifier that the lock spells otherwise, with no word of absent optional peers", async () => {
    const { checkout } = await sameOffline(net, version, printing("npm:hopeful@1", "npm:portable@1"));
    checkout.write(printing("npm:hopeful", "npm:portable@^1.0.0"));
    expect((await checkout.denoOffline(version, RUN)).stdout).toBe("alone\nportable@1.0.0(required-on-aix@1.0.0)");
  });

  test("takes packages from a registry on a bare address, with a path", async () => {
    const registry = net.npmAt("https://local.test/a/b");
    publish("local-only@1.0.0", {}, { registry });
    const env = { NPM_CONFIG_REGISTRY: await net.direct(registry) };
    expect((await sameOffline(net, version, printing("npm:local-only"), { env })).output).toBe("local-only@1.0.0");
  });
});

// Locks before v5 have no os or cpu.
describe.each([OLDEST_DENO, LATEST_DENO])("--platform, with the lock of Deno %s,", (version) => {
  let project;
  beforeAll(async () => ({ project } = await lockWithDeno(net, version, printing("npm:portable"))));

  test.each([
    ["linux-arm64", ["for-linux", "not-windows"]],
    ["darwin-arm64", ["for-mac", "mac-helper", "not-windows"]],
    ["darwin-x64", ["not-windows"]],
    ["win32-x64", ["for-windows"]],
    ["all", ["for-linux", "for-mac", "for-windows", "mac-helper", "not-windows"]],
  ])("downloads and writes what %s needs, and no more", async (platform, optional) => {
    const checkout = project.clone();
    const requests = await net.record(() => checkout.denofetch(["--platform", platform]));
    const names = [...optional, "portable", "required-on-aix"];
    expect(folders(checkout.tree())).toEqual(names.map((name) => `${name}/1.0.0`));
    expect(requests.flatMap(({ url }) => /([^/]+)-1\.0\.0\.tgz$/.exec(url)?.slice(1) ?? []).sort()).toEqual(names);
  });

  test("leaves the pins as they are", async () => {
    await project.denofetch(["--platform", "win32-x64"]);
    await project.denofetch(["--platform", "darwin-arm64", "--frozen"]);
    expect(folders(project.tree())).not.toContain("for-windows/1.0.0");
  });
});

// Given its own lock and an empty cache, Deno up to 2.5 takes a linked npm package from the registry.
test("Deno uses linked packages, whose dependencies we fetch", async () => {
  net.jsr.publish("@linked/dep@1.0.0", { "mod.ts": 'export default "jsr dependency";' });
  publish("linked@1.0.0");
  const files = {
    "deno.json": {
      nodeModulesDir: "auto",
      imports: { linked: "npm:linked@1", lib: "jsr:@linked/lib@1" },
      links: ["./local/npm", "./local/jsr"],
    },
    "local/npm/package.json": { name: "linked", version: "1.0.0", dependencies: { snake_case: "1" } },
    "local/npm/index.js": 'module.exports = "local " + require("snake_case");',
    "local/jsr/deno.json": { name: "@linked/lib", version: "1.0.0", exports: "./mod.ts" },
    "local/jsr/mod.ts": 'export { default } from "jsr:@linked/dep@1";',
    ...printing("linked", "lib"),
  };
  const { urls, output } = await sameOffline(net, LATEST_DENO, files, { commands: [RUN, INSTALL] });
  expect(output).toBe("local snake_case@1.0.0\njsr dependency");
  expect(urls.filter((url) => /\/linked\/|@linked\/lib/.test(url))).toEqual([]);
});

test("a v5 lock is enough to write registry.json, so no packument is asked for", async () => {
  const locked = await lockWithDeno(net, LATEST_DENO, printing("npm:app1", "npm:portable", "npm:elsewhere"));
  const { urls } = await expectSameOffline(net, locked);
  expect(urls.filter((url) => !url.endsWith(".tgz"))).toEqual([]);
  expect(urls).toContain(`${net.npm.url}download/by-id/1234.tgz`);
});

test("for an older lock, the tarballs will do where the host lists no versions", async () => {
  const locked = await lockWithDeno(net, OLDEST_DENO, printing("npm:portable"));
  const undo = net.intercept(({ url }) => !url.endsWith(".tgz"), 404);
  const { tree } = await expectSameOffline(net, locked).finally(undo);
  expect(folders(tree)).not.toContain("for-windows/1.0.0");
});

test("SHA-1 is accepted as SRI too", async () => {
  const { shasum } = publish("ancient-sri@1.0.0", {}, { sha1: true });
  const npm = { "ancient-sri@1.0.0": { integrity: `sha1-${Buffer.from(shasum, "hex").toString("base64")}` } };
  const lock = { version: "5", specifiers: { "npm:ancient-sri@1": "1.0.0" }, npm };
  const project = createProject(net, { "deno.json": {}, "deno.lock": lock, ...printing("npm:ancient-sri@1") });
  await project.denofetch();
  expect((await project.denoOffline(LATEST_DENO, RUN)).stdout).toBe("ancient-sri@1.0.0");
});
