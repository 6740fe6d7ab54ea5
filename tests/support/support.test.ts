import { createProject, LATEST_DENO, mixedProject, run, startNetwork } from "./index.mjs";

const net = await startNetwork();
afterAll(() => net.close());
afterEach(() => net.reset());

const url = net.webAt("https://files.test:8443").put("mod.ts", 'console.log("served");');
const curl = (...args) =>
  run("curl", ["-fsS", ...args], { env: { ...net.env, PATH: process.env.PATH }, reject: false });

test.each(["1.1", "2"])("a host answers under its https name over HTTP/%s", async (version) => {
  expect((await curl(`--http${version}`, url)).stdout).toBe('console.log("served");');
  expect(net.requests).toMatchObject([{ url, status: 200, httpVersion: expect.stringContaining(version) }]);
});

test("plain HTTP works through the proxy, tunnelled or not, and directly", async () => {
  const host = net.webAt("http://plain.test");
  const plain = host.put("a.txt", "plain");
  for (const args of [[plain], ["--proxytunnel", plain], [`${await net.direct(host)}a.txt`]]) {
    expect((await curl(...args)).stdout).toBe("plain");
  }
});

test("rules break a route as often as asked, newest first", async () => {
  net.requireAuth(url, "Bearer token");
  net.intercept(/mod\.ts$/, 503, { times: 1 });
  net.intercept(url, "reset", { times: 1 });
  for (let attempt = 0; attempt < 3; attempt++) expect((await curl(url)).failed).toBe(true);
  await curl("--oauth2-bearer", "token", url);
  expect(net.requests.map(({ status }) => status)).toEqual(["reset", 503, 401, 200]);
});

test("Deno offline is caught when it asks for anything, even if it then succeeds", async () => {
  const project = createProject(net, { "main.ts": `await import("${url}").catch(() => {});` });
  await expect(project.denoOffline(LATEST_DENO, ["run", "-A", "main.ts"])).rejects.toThrow(
    "went to the network: files.test:8443",
  );
});

test("real Deno takes the mixed project from all four kinds of host", async () => {
  const project = await mixedProject(net);
  expect(project.expected.split("\n")).toEqual([
    "jsr: hello world! later",
    "npm: peer of host, native",
    "https: QUIET 9",
    "esm.sh: denonext",
  ]);
});
