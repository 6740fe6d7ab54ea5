import { defaultUrl } from "registry-url";
import { createProject, LATEST_DENO } from "../support/index.mjs";
import { failure, hosts } from "../trust/fixture.ts";
import { guardedRegistry } from "./guarded-registry.mjs";
import { RUN, tarballRequests, twins } from "./judge.ts";

const net = await hosts();
const corp = net.npmAt("https://corp.test/api/npm");
const cdn = net.webAt("https://cdn.test");
const code = (name) => ({ "index.js": `module.exports = "${name}";` });
const importing = (...names) => names.map((name) => `console.log((await import("npm:${name}@1")).default);`).join("\n");
const tarballPath = (name) => `${name}/-/${name}-1.0.0.tgz`;

/** Deno and denofetch must ask for the same tarballs with the same credentials, and Deno must run from our tree. */
async function judged(files, options) {
  const { theirs, ours } = twins(net, files, options);
  let stdout;
  const byDeno = await net.record(async () => ({ stdout } = await theirs.denoOnline(LATEST_DENO, RUN)));
  const byUs = await net.record(() => ours.denofetch());
  expect(tarballRequests(byUs)).toEqual(tarballRequests(byDeno));
  expect((await ours.denoOffline(LATEST_DENO, RUN)).stdout).toBe(stdout);
  return tarballRequests(byUs);
}

function lockOf(version, packages) {
  const names = Object.keys(packages);
  return {
    version,
    specifiers: Object.fromEntries(names.map((name) => [`npm:${name}@1`, "1.0.0"])),
    npm: Object.fromEntries(names.map((name) => [`${name}@1.0.0`, packages[name]])),
  };
}

describe("a company registry that lists the tarball URLs of other hosts", () => {
  const LISTED = { pub: defaultUrl + tarballPath("pub"), far: `${cdn.url}store/${tarballPath("far")}` };
  const packages = {};
  for (const [name, url] of Object.entries(LISTED)) {
    const { tarball, integrity } = corp.publish(`${name}@1.0.0`, code(name), { tarballPath: url });
    packages[name] = { integrity };
    net.npm.publish(`${name}@1.0.0`, {}, { tarball });
    cdn.put(`store/${tarballPath(name)}`, tarball);
  }
  beforeEach(() => {
    net.intercept(/corp\.test.*\.tgz$/, ({ url }) =>
      net.npm.respond({ path: tarballPath(/(\w+)-1/.exec(url)[1]), headers: {} }),
    );
  });
  const files = (lock, npmrc = "") => ({
    "deno.lock": lock,
    "main.ts": importing("pub", "far"),
    ".npmrc": `registry=${corp.url}\n${npmrc}`,
  });
  const atCorp = (path) => corp.url + path;
  const listedInLock = { pub: { ...packages.pub, tarball: LISTED.pub }, far: { ...packages.far, tarball: LISTED.far } };

  test.each([
    ["a v4 lock", lockOf("4", packages)],
    ["a v5 lock", lockOf("5", listedInLock)],
  ])("is asked in place of the public one, with %s", async (_, lock) => {
    net.intercept(defaultUrl, 403);
    expect(await judged(files(lock))).toEqual([LISTED.far, atCorp(tarballPath("pub"))]);
  });

  test("is asked for a package that the lock lacks, by Nix too", async () => {
    net.intercept(defaultUrl, 403);
    const project = createProject(net, { ".npmrc": `registry=${corp.url}`, "deno.lock": { version: "5" } });
    project.write({ "denofetch.config.json": { packages: ["npm:pub@1"] } });
    const plan = JSON.parse((await project.denofetch(["plan", "--json"])).stdout);
    expect(plan.packages.flatMap(({ artifacts }) => artifacts.map(({ url }) => url))).toEqual([
      atCorp(tarballPath("pub")),
    ]);
  });

  test.each([
    ["never", [LISTED.far, LISTED.pub]],
    ["always", [atCorp(tarballPath("pub")), atCorp(`store/${tarballPath("far")}`)]],
    ["cdn.test", [atCorp(`store/${tarballPath("far")}`), LISTED.pub]],
    ["https://cdn.test/store/", [atCorp(tarballPath("far")), LISTED.pub]],
  ])("follows replace-registry-host=%s", async (value, expected) => {
    // With no `tarball`, a v5 lock stands for the public URL.
    const lock = lockOf("5", { ...listedInLock, pub: packages.pub });
    expect(await judged(files(lock, `replace-registry-host=${value}`))).toEqual(expected.sort());
  });

  test("follows the variable before the file", async () => {
    const env = { npm_config_replace_registry_host: "always" };
    const urls = await judged(files(lockOf("4", packages), "replace-registry-host=never"), { env });
    expect(urls.filter((url) => url.startsWith(corp.url))).toHaveLength(2);
  });
});

describe("credentials", () => {
  const { integrity, url } = corp.publish("own@1.0.0", code("own"));
  const files = (npmrc) => ({
    "deno.lock": lockOf("5", { own: { integrity, tarball: url } }),
    "main.ts": importing("own"),
    ".npmrc": `registry=${corp.url}\n${npmrc}`,
  });
  const AT = "//corp.test/api/npm/";
  const basic = `Basic ${btoa("me:new-pass")}`;

  test.each([
    ["_auth hides the home folder's token", `${AT}:_auth=${btoa("me:new-pass")}`, `${AT}:_authToken=old`, basic],
    [
      "a password hides the home folder's _auth",
      `${AT}:username=me\n${AT}:_password=${btoa("new-pass")}`,
      `${AT}:_auth=${btoa("me:old")}`,
      basic,
    ],
    ["a user gets no password from the home folder", `${AT}:username=me`, `${AT}:_password=${btoa("old")}`, ""],
    ["always-auth hides nothing", `${AT}:always-auth=true`, `${AT}:_authToken=home`, "Bearer home"],
    ["the longest prefix decides, though it has no token", `${AT}:email=me@corp.test`, "//corp.test/:_authToken=x", ""],
    ["a prefix is longer with its slash", `${AT}:_authToken=new`, "//corp.test/api/npm:_authToken=old", "Bearer new"],
  ])("in the project's .npmrc, %s", async (_, project, home, header) => {
    expect(await judged(files(project), { home: { ".npmrc": home } })).toEqual([`${url} ${header}`.trim()]);
  });
});

test("DENO_INSTALL_ARCH chooses the optional packages", async () => {
  const other = process.arch === "x64" ? ["arm64", "aarch64"] : ["x64", "x86_64"];
  const optionalDependencies = { "native-x64": "1", "native-arm64": "1" };
  const packages = {
    native: {
      integrity: net.npm.publish("native@1.0.0", { ...code("native"), "package.json": { optionalDependencies } })
        .integrity,
      optionalDependencies: Object.keys(optionalDependencies),
    },
  };
  for (const cpu of ["x64", "arm64"])
    packages[`native-${cpu}`] = { integrity: net.npm.publish(`native-${cpu}@1.0.0`).integrity, cpu: [cpu] };
  const lock = { ...lockOf("5", packages), specifiers: { "npm:native@1": "1.0.0" } };
  const urls = await judged(
    { "deno.lock": lock, "main.ts": importing("native") },
    { env: { DENO_INSTALL_ARCH: other[1] } },
  );
  expect(urls).toEqual([`native-${other[0]}`, "native"].map((name) => defaultUrl + tarballPath(name)));
});

describe("certfile and keyfile", () => {
  let guarded, files;
  beforeAll(async () => {
    guarded = await guardedRegistry();
    const { integrity } = guarded.registry.publish("inside@1.0.0", code("inside"));
    files = {
      ...guarded.files,
      // A v4 lock needs the registry's metadata too.
      "deno.lock": lockOf("4", { inside: { integrity } }),
      "main.ts": importing("inside"),
      ".npmrc": `registry=${guarded.registry.url}\n${guarded.npmrc}`,
    };
  });
  afterAll(() => guarded.close());

  test("open a registry that wants a client certificate", async () => {
    const { theirs, ours } = twins(net, files);
    expect((await theirs.denoOnline(LATEST_DENO, RUN)).stdout).toBe("inside");
    await ours.denofetch();
    expect((await ours.denoOffline(LATEST_DENO, RUN)).stdout).toBe("inside");
  });

  test("are named where one holds no key", async () => {
    const { theirs, ours } = twins(net, { ...files, "client.key": "" });
    await expect(theirs.denoOnline(LATEST_DENO, RUN)).rejects.toThrow(/keyfile/);
    expect(await failure(ours)).toMatch(/CERTIFICATE_FILE_INVALID.*keyfile.*client\.key/);
  });
});
