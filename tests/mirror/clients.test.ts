// Real npm and real Deno take their packages from a served mirror.
import {
  createProject,
  DENO_VERSIONS,
  GRAPHS,
  publishMixed,
  readTree,
  startNetwork,
  tempDir,
} from "../support/index.mjs";
import { PRINTED, PROGRAM, serve, sign, stopServers, WRITABLE } from "./support.ts";

let net, token;
const mirrors = {};

beforeAll(async () => {
  net = await startNetwork();
  publishMixed(net);
  await net.npm.publishReal(GRAPHS.small);
  const outside = createProject(net);
  await outside.denofetch(["mirror", "save", "disk", "cowsay", "ms", "mixed-cjs", "jsr:@mixed/greet"]);
  net.reset();
  net.offline = true;

  token = await sign();
  const [disk, filled] = [outside.path("disk"), tempDir("filled")];
  const start = async (dir, args) => ({ dir, ...(await serve(dir, { args, env: WRITABLE, network: net })) });
  [mirrors.saved, mirrors.pushed, mirrors.guarded] = await Promise.all([
    start(disk),
    start(filled),
    start(disk, ["--auth-reads"]),
  ]);
  await outside.denofetch(["mirror", "push", "disk", mirrors.pushed.url, "--token", token]);
});
afterEach(() => expect(net.requests.splice(0).map(({ url }) => url)).toEqual([]));
afterAll(() => Promise.all([stopServers(), net.close()]));

function client(kind) {
  const { url } = mirrors[kind];
  const { host } = new URL(url);
  const env = { NPM_CONFIG_REGISTRY: `${url}/npm/`, JSR_URL: `${url}/jsr/`, NPM_CONFIG_UPDATE_NOTIFIER: "false" };
  if (kind !== "guarded") return createProject(net, {}, { env });
  // Deno reads an .npmrc only beside a deno.json or a package.json.
  const files = { "deno.json": {}, ".npmrc": `registry=${url}/npm/\n//${host}/npm/:_authToken=${token}\n` };
  return createProject(net, files, { env: { ...env, DENO_AUTH_TOKENS: `${token}@${host}` } });
}

test.each(["saved", "pushed", "guarded"])("npm installs cowsay by its bare name from a %s mirror", async (kind) => {
  const project = client(kind);
  project.write({ "package.json": {} });
  await project.run("npm", ["install", "cowsay"]);
  const { stdout } = await project.run(project.path("node_modules/.bin/cowsay"), ["across"]);
  expect(stdout).toContain("< across >");
  expect(project.readJson("package-lock.json").packages["node_modules/cowsay"].resolved).toBe(
    `${mirrors[kind].url}/npm/cowsay/-/cowsay-1.6.0.tgz`,
  );
});

test.each([...DENO_VERSIONS.map((version) => [version, "saved"]), ["2.9.6", "pushed"], ["2.9.6", "guarded"]])(
  "Deno %s, with no lock, runs a JSR and npm program from a %s mirror",
  async (version, kind) => {
    const project = client(kind);
    project.write({ "main.ts": PROGRAM });
    expect((await project.denoOnline(version, ["run", "-A", "--no-lock", "main.ts"])).stdout).toBe(PRINTED);
  },
);

test("a mirror that push filled holds the same files as its source", async () => {
  await mirrors.pushed.stop();
  expect(readTree(mirrors.pushed.dir)).toEqual(readTree(mirrors.saved.dir));
});
