// Where the downloads come from: private hosts, a mirror, and a third party's plugin.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { serve } from "../mirror/support.ts";
import {
  createProject,
  LATEST_DENO,
  mixedProject,
  readFiles,
  readTree,
  REPO,
  startNetwork,
  tempDir,
} from "../support/index.mjs";
import { createStore, describeEachNix, generate, once } from "./support.mjs";

const net = await startNetwork();
afterAll(() => net.close());
afterEach(() => net.reset());

const SECRET = "a-secret-token";
const registry = net.npmAt("https://npm.corp.test:8443/a/b");
const web = net.webAt("https://code.corp.test");
const requireSecret = () => [registry, web].forEach(({ url }) => net.requireAuth(url, `Bearer ${SECRET}`));

const privateProject = once(async () => {
  registry.publish("@corp/new@1.0.0", { "index.js": 'module.exports = "new";' });
  registry.publish("@corp/old@1.0.0", { "index.js": 'module.exports = "old";' }, { sha1: true });
  web.putAll({ "lib@1/mod.ts": 'export { word } from "./word.ts";', "lib@1/word.ts": 'export const word = "word";' });
  const files = {
    ".npmrc": `@corp:registry=${registry.url}\n//npm.corp.test:8443/a/b/:_authToken=\${NPM_TOKEN}\n`,
    "deno.json": {},
    "main.ts": `import a from "npm:@corp/new@1"; import b from "npm:@corp/old@1"; import { word } from "${web.url}lib@1/mod.ts";
      console.log(a, b, word);`,
  };
  const project = createProject(net, files, {
    env: { NPM_TOKEN: SECRET, DENO_AUTH_TOKENS: `${SECRET}@code.corp.test` },
  });
  await project.denoOnline(LATEST_DENO, ["run", "-A", "main.ts"]);
  await generate(project);
  return project;
});

const mixed = once(async () => {
  const project = await mixedProject(net);
  await generate(project);
  await project.denofetch(["--adapter", "mirror", "--out", "mirror"]);
  return project;
});

test("--prefetch says so when there is no Nix", async () => {
  const project = await mixed();
  const { exitCode, stderr } = await project.denofetch(["--adapter", "nix", "--prefetch"], {
    env: { PATH: "/none" },
    reject: false,
  });
  expect([exitCode, stderr]).toEqual([1, expect.stringContaining("needs nix-store")]);
});

describeEachNix("sources", (nix) => {
  test("after --prefetch, a private project builds and runs with no request and no token in Nix", async () => {
    const [project, store] = [await privateProject(), await createStore(nix, net)];
    requireSecret();
    expect(await store.failure(project, "denoDir", { flags: ["--keep-going"] })).toContain("nix-prefetch");

    const { stderr } = await project.denofetch(["--adapter", "nix", "--prefetch"], { env: store.env });
    net.reset();
    const { paths, built } = await store.buildFor(project, "denoDir");
    expect([built, readTree(paths[0])]).toEqual([["deno-dir"], project.expectedTree]);
    const output = await store.build(project, "inRunCommand", { fixture: "builders.nix" });
    expect(readFileSync(output, "utf8")).toBe("new old word\n");
    expect(net.requests).toEqual([]);

    const second = await createStore(nix, net);
    await project.denofetch(["--adapter", "nix", "--prefetch"], { env: second.env });
    expect((await second.buildFor(project, "denoDir")).built).toEqual(["deno-dir"]);

    const written = [
      stderr,
      ...Object.values(readFiles(store.dir)),
      ...Object.values(readFiles(project.path("deno-deps"))),
    ];
    expect(written.filter((content) => content.includes(SECRET))).toEqual([]);
  });

  test("a netrc file lets Nix download, but never from a host that is not trusted", async () => {
    const netrc = join(tempDir("netrc"), "netrc");
    writeFileSync(netrc, `default login user password ${SECRET}\n`);
    const project = await privateProject();
    const store = await createStore(nix, net, { settings: [`extra-sandbox-paths = ${netrc}`] });
    for (const { url } of [registry, web]) net.requireAuth(url, `Basic ${btoa(`user:${SECRET}`)}`);
    const args = { curlOption: `--netrc-file ${netrc}` };
    net.requests.length = 0;
    expect(await store.failure(project, "denoDir", { args, env: { NIX_SSL_CERT_FILE: "" } })).toContain("certificate");
    expect(net.requests).toEqual([]);
    expect(readTree(await store.build(project, "denoDir", { args }))).toEqual(project.expectedTree);
    expect(Object.values(readFiles(store.dir)).filter((content) => content.includes(SECRET))).toEqual([]);
  });

  test("fetchDenoDeps takes tokens from Nix's environment", async () => {
    const [project, store] = [await privateProject(), await createStore(nix, net)];
    const { stdout: hash } = await project.denofetch(["--adapter", "nix-hash"]);
    requireSecret();
    const { NPM_TOKEN, DENO_AUTH_TOKENS } = project.env;
    const options = {
      fixture: "standalone.nix",
      args: { hash, library: project.path("deno-deps/lib") },
      env: { NPM_TOKEN, DENO_AUTH_TOKENS },
    };
    expect(readTree(await store.build(project, "private.denoDir", options))).toEqual(project.expectedTree);
  });

  test("a mirror serves the same store path, with the origins never asked", async () => {
    const [project, store] = [await mixed(), await createStore(nix, net)];
    const { url: mirror, stop } = await serve(project.path("mirror"));
    try {
      net.reset();
      const path = await store.build(project, "denoDir", { args: { mirror: `${mirror}/` } });
      expect(readTree(path)).toEqual(project.expectedTree);
      expect(await store.build(project, "denoDir")).toBe(path);
      expect(net.requests).toEqual([]);
    } finally {
      await stop();
    }
  });

  test("the file of a plugin in the config lands in the tree", async () => {
    net.webAt("https://example.com").put("libsqlite3.so", "\x7fELF\0library");
    const config = readFileSync(join(REPO, "tests/plugins/fixtures/sqlite-ffi.config.mjs"));
    const project = createProject(net, { "deno.lock": { version: "5" }, "denofetch.config.mjs": config });
    await project.denofetch(["--adapter", "nix"]);
    const path = await (await createStore(nix, net)).build(project, "denoDir");
    expect(readdirSync(path)).toEqual(["ffi"]);
    expect(readFileSync(join(path, "ffi/libsqlite3.so"), "latin1")).toBe("\x7fELF\0library");
  });
});
