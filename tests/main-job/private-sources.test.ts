import { readdirSync } from "node:fs";
import {
  createProject,
  DENO_VERSIONS,
  LATEST_DENO,
  OLDEST_DENO,
  readFiles,
  startNetwork,
  tempDir,
  writeFiles,
} from "../support/index.mjs";
import { CHECK, expectSameOffline, failure, lockWithDeno, RUN } from "./oracle.ts";

const net = await startNetwork();
afterAll(() => net.close());

const base64 = (text) => Buffer.from(text).toString("base64");
const SECRETS = {
  code: "c0de+T0ken/Zq9=x",
  files: "f1les@Pass/w0rd+Kj",
  npm: "npm_T0kenR7vXw2",
  other: "0ther/Pass+Lm4",
};
const code = net.webAt("https://code.corp.test");
const fileHost = net.webAt("https://eu.files.test:8443");
const registry = net.npmAt("https://npm.corp.test:4873/api/npm");
const storage = net.webAt("https://storage.public.test");
const AUTHORIZATION = {
  [code.url]: `Bearer ${SECRETS.code}`,
  [fileHost.url]: `Basic ${base64(`deploy:${SECRETS.files}`)}`,
  [registry.url]: `Bearer ${SECRETS.npm}`,
};

code.put("mod.js", `export { text } from "./moved.ts"; export { open } from "./open.ts";`, {
  "x-typescript-types": "./mod.d.ts",
});
code.put("mod.d.ts", "export const text: string, open: string;");
code.redirect("moved.ts", fileHost.put("text.ts", 'export const text: string = "private";'));
code.redirect("open.ts", storage.put("open.ts", 'export const open: string = "public";'));
net.npm.publish("open@1.0.0", { "index.js": 'module.exports = "public npm";' });
const manifest = { dependencies: { open: "1" }, bin: "index.js" };
const lib = registry.publish("@corp/lib@1.0.0", {
  "package.json": manifest,
  "index.js": 'module.exports = "private npm, " + require("open");',
});

const OUTPUT = "private public private npm, public npm";
const FILES = {
  ".npmrc": `@corp:registry=${registry.url}\n//npm.corp.test:4873/api/npm/:_authToken=\${CORP_TOKEN}\n`,
  "main.ts": `import { open, text } from "${code.url}mod.js"; import lib from "npm:@corp/lib@1"; console.log(text, open, lib);`,
};
const ENV = {
  DENO_AUTH_TOKENS: `${SECRETS.code}@CODE.corp.test;deploy:${SECRETS.files}@files.test:8443`,
  CORP_TOKEN: SECRETS.npm,
};

beforeEach(() => {
  net.reset();
  // As many registries do, this one hands its tarballs over to a public store.
  net.intercept(lib.url, { status: 302, headers: { location: storage.put("blob/1", lib.tarball) } });
  for (const [url, header] of Object.entries(AUTHORIZATION)) net.requireAuth(url, header);
});

/** A secret as text, in a URL, in hex, and in base64 at each of its three alignments. */
function formsOf(secret) {
  const aligned = [0, 1, 2].map((shift) => base64("x".repeat(shift) + secret).slice(4, -4));
  return [secret, encodeURIComponent(secret), Buffer.from(secret).toString("hex"), ...aligned];
}

/** The names of those `texts` that hold a secret, or that have one in their name. */
function leaks(texts) {
  const forms = Object.values(SECRETS).flatMap(formsOf);
  return Object.keys(texts).filter((name) => forms.some((form) => name.includes(form) || texts[name].includes(form)));
}

function strayCredentials() {
  const expected = (url) => Object.entries(AUTHORIZATION).find(([host]) => url.startsWith(host))?.[1];
  return net.requests.filter(({ url, headers: { authorization, ...headers } }) => {
    return authorization !== expected(url) || leaks({ [url]: JSON.stringify(headers) }).length > 0;
  });
}

/** Runs every adapter and command, then fails once, and returns all that was printed or written. */
async function everythingFrom(project) {
  const env = { TMPDIR: tempDir(), DENOFETCH_DEBUG: "1" };
  const given = { ...readFiles(project.dir), ...readFiles(project.home) };
  const texts = {};
  const commands = [
    ["--json"],
    ["--tree", "vendor"],
    ["--tree", "node-modules"],
    ...["nix", "bazel", "mirror"].map((adapter) => ["--adapter", adapter, "--out", `out-${adapter}`]),
    ["plan", "--json"],
    ["list", "--json"],
  ];
  for (const args of commands) texts[args.join(" ")] = (await project.denofetch(args, { env, all: true })).all;
  const undo = net.intercept("https://", ({ headers }) => ({ status: 403, body: `Refused ${headers.authorization}` }));
  const refused = await project.denofetch(["--reload"], { env, all: true, reject: false });
  undo();
  expect(refused.all).toContain("403");

  const written = Object.entries({ ...readFiles(project.dir), ...readFiles(project.home), ...readFiles(env.TMPDIR) });
  for (const adapter of ["nix", "bazel", "mirror"]) expect(readdirSync(project.path(`out-${adapter}`))).not.toEqual([]);
  return { ...texts, refused: refused.all, ...Object.fromEntries(written.filter(([path]) => !(path in given))) };
}

test("the search for secrets finds each encoding", () => {
  const texts = { plain: SECRETS.code, url: encodeURIComponent(SECRETS.code), header: AUTHORIZATION[fileHost.url] };
  expect(leaks({ ...texts, clean: "nothing" })).toEqual(Object.keys(texts));
});

test.each(DENO_VERSIONS)("a project on two private hosts and a private registry runs on Deno %s", async (version) => {
  const locked = await lockWithDeno(net, version, FILES, { env: ENV, commands: [CHECK, RUN] });
  net.requests.length = 0;
  const { checkout, output } = await expectSameOffline(net, locked);
  expect(output).toBe(OUTPUT);
  expect(strayCredentials()).toEqual([]);
  // The machine that runs it needs no token.
  expect((await checkout.denoOffline(version, RUN, { env: { DENO_AUTH_TOKENS: "", CORP_TOKEN: "" } })).stdout).toBe(
    OUTPUT,
  );
});

test.each([OLDEST_DENO, LATEST_DENO])(
  "no adapter writes or prints a secret, with the lock of Deno %s",
  async (version) => {
    const { project } = await lockWithDeno(net, version, FILES, { env: ENV });
    net.requests.length = 0;
    expect(leaks(await everythingFrom(project.clone()))).toEqual([]);
    expect(strayCredentials()).toEqual([]);
  },
);

describe("given a locked project", () => {
  let locked;
  const checkout = async () => {
    locked ??= (await lockWithDeno(net, LATEST_DENO, FILES, { env: ENV })).project;
    return locked.clone();
  };
  const PREFIX = "//npm.corp.test:4873/api/npm/";

  test.each([
    ["a token", `${PREFIX}:_authToken=${SECRETS.other}`, `Bearer ${SECRETS.other}`],
    ["a token for the whole host", `//npm.corp.test:4873/:_authToken="${SECRETS.other}"`, `Bearer ${SECRETS.other}`],
    ["_auth", `${PREFIX}:_auth=${base64(`me:${SECRETS.other}`)}`, `Basic ${base64(`me:${SECRETS.other}`)}`],
    [
      "a user and password",
      `${PREFIX}:username=me\n${PREFIX}:_password=${base64(SECRETS.other)}`,
      `Basic ${base64(`me:${SECRETS.other}`)}`,
    ],
  ])("the home folder's .npmrc may hold %s", async (_, lines, header) => {
    const project = await checkout();
    project.write({ ".npmrc": `@corp:registry=${registry.url}\n` });
    writeFiles(project.home, { ".npmrc": `${lines}\n//npm.corp.test/:_authToken=for-another-port\n` });
    net.reset();
    net.requireAuth(registry.url, header);
    await project.denofetch();
    expect((await project.denoOffline(LATEST_DENO, RUN)).stdout).toBe(OUTPUT);
    expect(leaks({ ...readFiles(project.dir), ...readFiles(project.cacheDir) })).toEqual([]);
  });

  test("a refusal names each host and the setting that would cure it", async () => {
    const env = { DENO_AUTH_TOKENS: `${SECRETS.other}@code.corp.test`, CORP_TOKEN: undefined };
    const message = await failure(await checkout(), [], { env });
    expect(message).toMatch(/DENO_AUTH_TOKENS=\S*@code\.corp\.test/);
    expect(message).toMatch(/DENO_AUTH_TOKENS=\S*@eu\.files\.test:8443/);
    expect(message).toMatch(/CORP_TOKEN.*\.npmrc.*npm\.corp\.test:4873/);
    expect(leaks({ message })).toEqual([]);
  });
});

test("DENO_AUTH_TOKENS is matched as Deno matches it, afresh at each redirect", async () => {
  const hosts = [
    "a.test",
    "sub.a.test",
    "nota.test",
    "a.test:8443",
    "b.test:8443",
    "b.test",
    "c.test",
    "d.test",
    "e.test",
  ];
  const urls = hosts.map((host) => net.webAt(`https://${host}`).put("mod.ts", "export {};"));
  const hop = net
    .webAt("https://a.test")
    .redirect("hop.ts", net.webAt("https://nota.test").put("far.ts", "export {};"));
  const tokens = "first@a.test;second@sub.a.test;u:p:q@B.test:8443;never@c.test:443;with@sign@.d.test;stray;@e.test";
  const files = { "main.ts": [...urls, hop].map((url) => `import "${url}";`).join("") };
  const sent = (requests) =>
    Object.fromEntries(requests.map(({ url, headers }) => [url, headers.authorization?.trim()]));

  const project = createProject(net, { "deno.json": {}, ...files }, { env: { DENO_AUTH_TOKENS: tokens } });
  const byDeno = sent(await net.record(() => project.denoOnline(LATEST_DENO, RUN)));
  const byUs = sent(await net.record(() => project.denofetch()));
  expect(byDeno[urls[1]]).toBe("Bearer first");
  // The lock has the redirect, so only its target is asked for.
  expect({ [hop]: byDeno[hop], ...byUs }).toEqual(byDeno);
});

test("credentials inside a URL are used, and kept out of everything", async () => {
  const withUser = (url) => url.replace("//", `//me:${encodeURIComponent(SECRETS.other)}@`);
  const [npm, jsr, web] = [
    net.npmAt("https://npm.inline.test"),
    net.jsrAt("https://jsr.inline.test"),
    net.webAt("https://inline.test"),
  ];
  npm.publish("inline@1.0.0", { "index.js": "" });
  jsr.publish("@in/line@1.0.0", { "mod.ts": "export {};" });
  web.putAll({ "mod.ts": 'import "./dep.ts";', "dep.ts": "export {};" });
  const files = { "main.ts": `import "npm:inline@1"; import "jsr:@in/line@1"; import "${withUser(web.url)}mod.ts";` };
  const { project } = await lockWithDeno(net, LATEST_DENO, files, {
    env: { NPM_CONFIG_REGISTRY: npm.url, JSR_URL: jsr.url },
  });

  net.requireAuth(/inline\.test/, `Basic ${base64(`me:${SECRETS.other}`)}`);
  const checkout = project.clone();
  Object.assign(checkout.env, { NPM_CONFIG_REGISTRY: withUser(npm.url), JSR_URL: withUser(jsr.url) });
  expect(leaks(await everythingFrom(checkout))).toEqual([]);
  await checkout.denoOffline(LATEST_DENO, RUN);
});
