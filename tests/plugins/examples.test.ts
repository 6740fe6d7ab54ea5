import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Spec, Validation } from "@cyclonedx/cyclonedx-library";
import {
  createProject,
  denoBinary,
  LATEST_DENO,
  mixedProject,
  readFiles,
  REPO,
  runOffline,
  startNetwork,
  CLI,
} from "../support/index.mjs";
import { failure } from "../cli/project.ts";

const net = await startNetwork();
afterAll(() => net.close());
afterEach(() => net.reset());
const web = net.webAt("https://example.com");
const mixed = await mixedProject(net);
/** What the public hosts answered, by URL. */
const served = new Map();
net.intercept("https://", async ({ url, next }) => served.set(url, await next()).get(url));
await mixed.denofetch();
net.reset();

const example = (name) => readFiles(join(REPO, "examples", name));
function mixedWith(files) {
  const project = mixed.clone();
  project.write(files);
  return project;
}

test("an inline plugin pins a file on first sight, places it, and adds an adapter", async () => {
  const url = web.put("libsqlite3.so", "the library");
  const project = mixedWith({
    "denofetch.config.mjs": readFileSync(join(REPO, "tests/plugins/fixtures/sqlite-ffi.config.mjs")),
  });
  expect(await failure(project, ["--frozen"])).toContain("denofetch.lock");
  await project.denofetch();
  expect(project.read(".deno-dir/ffi/libsqlite3.so")).toBe("the library");
  expect(project.read("denofetch.lock")).toContain(url);

  await project.denofetch(["--adapter", "urls", "--offline"]);
  expect(project.read("deno-urls/urls.txt").split("\n")).toEqual(
    expect.arrayContaining([url, expect.stringMatching(/mixed-cjs-1\.0\.0\.tgz$/)]),
  );

  web.put("libsqlite3.so", "another library");
  expect(await failure(project.clone(), [])).toMatch(/libsqlite3\.so[^]*denofetch\.lock/);
});

test("plugin-ffi: Deno.dlopen loads the library with no network", async () => {
  const project = createProject(net, example("plugin-ffi"));
  await project.run("cc", ["-shared", "-fPIC", "-o", "libadd.so", "add.c"]);
  const host = `${process.platform}-${process.arch}`;
  for (const file of ["linux-x64.so", "linux-arm64.so", "darwin-arm64.dylib"]) {
    web.put(`libadd/1.0.0/${file}`, file.startsWith(host) ? readFileSync(project.path("libadd.so")) : file);
  }
  await project.denofetch();
  expect(Object.keys(project.tree())).toEqual([`ffi/${host}/libadd`]);
  const args = [CLI, "exec", "--", await denoBinary(LATEST_DENO), "run", "--allow-env", "--allow-ffi", "main.ts"];
  expect((await runOffline(process.execPath, args, { cwd: project.dir, env: project.env })).stdout).toBe("42");
});

test("plugin-proxy: only the proxy is asked, with its token, and the tree and the pins are the same", async () => {
  const project = mixedWith(example("plugin-proxy"));
  project.remove("denofetch.lock");
  const proxy = net.webAt("https://artifacts.example.com");
  const origins = { npm: net.npm.url, jsr: net.jsr.url, https: "https://" };
  net.intercept(
    proxy.url,
    ({ url }) => served.get(url.slice(proxy.url.length).replace(/^(\w+)\//, (_, route) => origins[route])) ?? 404,
  );
  net.requireAuth(proxy.url, "Bearer t0ken");
  const env = { DENO_AUTH_TOKENS: "t0ken@artifacts.example.com" };
  const requests = await net.record(() => project.denofetch([], { env }));
  expect([...new Set(requests.map(({ url }) => new URL(url).host))]).toEqual(["artifacts.example.com"]);
  expect(project.tree()).toEqual(mixed.tree());
  expect(project.read("denofetch.lock")).toBe(mixed.read("denofetch.lock"));
});

test("plugin-cyclonedx: the bill of materials is valid, and lists every package with its hashes", async () => {
  const project = mixedWith(example("plugin-cyclonedx"));
  const args = ["--adapter", "cyclonedx", "--out", "sbom"];
  await project.denofetch(args);
  const validator = new Validation.JsonStrictValidator(Spec.Version.v1dot6);
  const text = project.read("sbom/bom.cdx.json");
  expect(await validator.validate(text)).toBeNull();
  expect(await validator.validate(text.replace('"library"', '"unknown"'))).not.toBeNull();

  const { components } = JSON.parse(text);
  const listed = (await project.denofetch(["list"])).stdout.split("\n");
  expect(components.map((component) => component["bom-ref"])).toEqual(expect.arrayContaining(listed));
  const { integrity } = project.readJson("deno.lock").npm["@mixed/native-linux-x64@1.0.0"];
  const content = Buffer.from(integrity.slice("sha512-".length), "base64").toString("hex");
  expect(components.find(({ name }) => name === "@mixed/native-linux-x64")).toMatchObject({
    purl: "pkg:npm/%40mixed/native-linux-x64@1.0.0",
    externalReferences: [{ hashes: [{ alg: "SHA-512", content }] }],
  });
  expect(await failure(project, [...args, "--check", "--exclude", "npm:mixed-cjs@*"])).toMatch(
    /bom\.cdx\.json|denofetch\.lock/,
  );
});
