// One Bazel workspace that holds several Deno projects, so that one server can build them all.
import { chmodSync, cpSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { starlarkLiteral } from "../../adapters/bazel/src/quote.ts";
import * as support from "../support/index.mjs";
import { FIXTURES } from "./bazel.mjs";
import { publishDeno } from "./deno-packages.mjs";
import { docBlocks } from "./docs.mjs";

const { DENO_VERSIONS, LATEST_DENO, OLDEST_DENO } = support;

export const SECRETS = { npm: "npm-token-5f3a", code: "code-password-91bc" };

const SIGNS = [..."\\'\"`$(){}[]*?!#&;|<>%:=~ \t\n\x1bé😀", "${x}", "$(touch pwned)", "%s"];
const hostileText = fc.string({ unit: fc.constantFrom(...SIGNS), minLength: 1, maxLength: 8 });
export const HOSTILE_TEXTS = fc.sample(hostileText, { seed: 9, numRuns: 40 });

/** Locks and generates every project. The result is a template to copy. */
export async function prepareWorkspace(network) {
  network.webAt("https://example.com").put("libsqlite3.so", "a library");
  for (const name of ["allowed", "refused", "scripted"]) {
    network.npm.publish(`${name}@1.0.0`, support.readFiles(join(FIXTURES, "scripted")));
  }
  await Promise.all([
    publishDeno(network),
    ...[support.GRAPHS.small, ["vite@6.3.5"]].map((specs) => network.npm.publishReal(specs)),
  ]);

  const project = await support.mixedProject(network);
  project.write(support.readFiles(join(FIXTURES, "workspace")));
  project.write({
    "design.config.mjs": readFileSync(join(support.REPO, "tests/plugins/fixtures/sqlite-ffi.config.mjs")),
  });
  for (const script of ["routes/credential-helper.sh", "pruned/deno-1.sh"]) chmodSync(project.path(script), 0o755);
  const env = Object.fromEntries(HOSTILE_TEXTS.map((text, n) => [`HOSTILE_${n}`, text]));
  project.write({
    "rules/hostile.bzl": `HOSTILE_ENV = ${starlarkLiteral(env)}\n`,
    "migrated/system.bzl": `SYSTEM_DENO = ${JSON.stringify(await support.denoBinary(OLDEST_DENO))}\n`,
  });
  for (const version of DENO_VERSIONS) symlinkSync(await support.denoBinary(version), project.path("denos", version));

  await Promise.all([
    generate(project, "."),
    prepareGraph(project),
    prepareWeb(project),
    prepareHostile(project, network),
    preparePrivate(project, network),
    prepareAddon(project, network),
    preparePruned(project, network),
    prepareVendored(project),
    prepareRoutes(project, network),
  ]);
  return project;
}

export function copyWorkspace(template, network, name) {
  const copy = support.createProject(network, {}, { name });
  cpSync(template.dir, copy.dir, { recursive: true, verbatimSymlinks: true });
  const netrc = docBlocks("netrc")[0].replace("PASSWORD", SECRETS.code).replace("TOKEN", SECRETS.npm);
  support.writeFiles(copy.home, { ".netrc": netrc });
  return copy;
}

/** Writes the Bazel folder, and beside the workspace the dir adapter's tree to compare with. */
async function generate(project, cwd, { out = "deno-deps", env, flags = [] } = {}) {
  const { stderr } = await project.denofetch(["--adapter", "bazel", "--out", out, ...flags], { cwd, env });
  const dir = support.tempDir("expected");
  await project.denofetch(["--out", dir, ...flags], { cwd, env });
  project.generated = {
    ...project.generated,
    [cwd]: { stderr, tree: support.readTree(dir, { executableBits: false }) },
  };
}

async function prepareGraph(project) {
  await project.denoOnline(OLDEST_DENO, ["install"], { cwd: "graph" });
  project.cow = (await project.denoOnline(OLDEST_DENO, ["run", "-A", "app/main.ts"], { cwd: "graph" })).stdout;
  await generate(project, "graph", { out: "../third_party/deno/graph" });
}

async function prepareWeb(project) {
  await project.denoOnline(OLDEST_DENO, ["install", "--node-modules-dir=none"], { cwd: "web" });
  await generate(project, "web");
}

async function prepareHostile(project, network) {
  const names = ["BUILD", "BUILD.bazel", "WORKSPACE", "sub/BUILD", "a b", "a#b", "$a", "a:b", "it's", '"a"', "-a", "é"];
  const awkward = [...names, ...HOSTILE_TEXTS.map((text) => `random/a${text}z`)].map((name) => [name, name]);
  const index = (name) => `module.exports = "${name}";`;
  network.npm.publish("awkward@1.0.0", { ...Object.fromEntries(awkward), "index.js": index("awkward") });
  network.npm.publish("old@1.0.0", { "index.js": index("old") }, { sha1: true });
  const tarball = support.makeTarball([
    { path: "linked/package.json", content: { name: "linked", version: "1.0.0" } },
    { path: "linked/index.js", content: index("linked") },
    { path: "linked/hard", type: "Link", linkpath: "linked/index.js" },
    { path: "linked/soft", type: "SymbolicLink", linkpath: ".." },
    { path: "linked/soft/through", content: "stays inside" },
  ]);
  network.npm.publish("linked@1.0.0", {}, { tarball });

  const host = network.webAt("https://hostile.test");
  network.intercept(host.url, ({ url }) => ({ body: /(\d+)\.txt/.exec(url)[1] }));
  const cases = HOSTILE_TEXTS.map((text, n) => {
    const printable = text.replace(/[^!-~]|#/gu, encodeURIComponent);
    return { name: `${n}${text}z`, text, url: new URL(`${host.url}a${printable}a/${n}.txt?${printable}`).href };
  });
  project.write({ "hostile/cases.json": cases });
  await project.denoOnline(LATEST_DENO, ["install", "--entrypoint", "names_test.ts"], { cwd: "hostile" });
  await generate(project, "hostile");
}

async function preparePrivate(project, network) {
  const registry = network.npmAt("https://npm.corp.example:8443/registry");
  registry.publish("@corp/secret@1.0.0", { "index.js": 'module.exports = "private";' });
  const code = network.webAt("https://code.corp.example");
  code.put("mod.ts", 'export const word = "code";');
  network.requireAuth(registry.url, `Bearer ${SECRETS.npm}`);
  network.requireAuth(code.url, `Basic ${btoa(`ci:${SECRETS.code}`)}`);

  project.write({
    "private/.npmrc": `@corp:registry=${registry.url}\n//npm.corp.example:8443/registry/:_authToken=\${CORP_TOKEN}\n`,
  });
  const env = { CORP_TOKEN: SECRETS.npm, DENO_AUTH_TOKENS: `ci:${SECRETS.code}@code.corp.example` };
  await project.denoOnline(LATEST_DENO, ["run", "-A", "main.ts"], { cwd: "private", env });
  await generate(project, "private", { env });
}

async function prepareAddon(project, network) {
  const files = support.readFiles(join(support.REPO, "tests/node-modules/fixtures/addon"));
  // Registries add this script to a package that has a binding.gyp.
  const metadata = { hasInstallScript: true, scripts: { install: "node-gyp rebuild" } };
  const entry = { "package.json": {}, "index.js": 'module.exports = require("./build/Release/addon.node");' };
  network.npm.publish("addon@1.0.0", { ...files, ...entry }, { metadata });
  await project.denoOnline(LATEST_DENO, ["install", "--node-modules-dir=none"], { cwd: "addon" });
  await generate(project, "addon", { flags: ["--allow-scripts", "addon"] });
}

async function preparePruned(project, network) {
  network.jsr.publish("@pair/files@1.0.0", { "mod.ts": 'import "./other.ts";', "other.ts": "export {};" });
  await project.denoOnline(LATEST_DENO, ["install", "--entrypoint", "main.ts", "main_test.ts"], { cwd: "pruned" });
  await generate(project, "pruned", { flags: ["--entry", "main.ts"] });
}

async function prepareVendored(project) {
  await project.denoOnline(OLDEST_DENO, ["install", "--node-modules-dir=auto", "--entrypoint", "main.ts"], {
    cwd: "vendored",
  });
  project.remove("vendored/vendor", "vendored/node_modules");
  await generate(project, "vendored");
}

/** Projects of one module each, which Bazel can get in one way only. */
async function prepareRoutes(project, network) {
  for (const name of ["distdir", "helped", "prefetched", "rewritten", "tampered"]) {
    const text = `export default "${name}";`;
    const host = network.webAt(`https://${name}.example`);
    const url = host.put(`${name}.ts`, text);
    project.write({ [`routes/${name}/deno.lock`]: { version: "5", remote: { [url]: support.sha256(text) } } });
    await generate(project, `routes/${name}`);
    if (name === "distdir") project.write({ "routes/downloads/distdir.ts": text });
    if (name === "helped") network.requireAuth(url, "Bearer from-the-helper");
    if (name === "rewritten") network.webAt("https://cache.corp.example").put("rewritten/rewritten.ts", text);
    if (name === "tampered") host.put("tampered.ts", "export default 'evil';");
  }
}
