import { LATEST_DENO, OLDEST_DENO, startNetwork } from "../support/index.mjs";
import { failure, lockWithDeno, RUN } from "./oracle.ts";

const net = await startNetwork();
afterAll(() => net.close());
afterEach(() => net.reset());

const land = net.webAt("https://deno.land");
for (const name of ["alive", "dead"]) {
  net.npm.publish(`${name}@1.0.0`, { "index.js": `console.log("npm ${name}");` });
  net.jsr.publish(`@old/${name}@1.0.0`, { "mod.ts": `console.log("jsr ${name}");` });
  land.put(`x/${name}@1.0.0/mod.ts`, `console.log("https ${name}");`);
  net.esm.publish(`${name}@1.0.0`, { "index.js": `console.log("esm.sh ${name}");` });
}
const idsOf = (name) => [
  `npm:${name}@1.0.0`,
  `jsr:@old/${name}@1.0.0`,
  `${land.url}x/${name}@1.0.0/mod.ts`,
  `${net.esm.url}${name}@1.0.0`,
];
const importing = (ids) => ids.map((id) => `import "${id}";`).join("\n");
const excluding = (...patterns) => patterns.flatMap((pattern) => ["--exclude", pattern]);

describe.each([OLDEST_DENO, LATEST_DENO])("dead entries in the lock of Deno %s", (version) => {
  let locked;
  beforeAll(async () => {
    const files = { "main.ts": importing([...idsOf("alive"), ...idsOf("dead")]) };
    ({ project: locked } = await lockWithDeno(net, version, files));
    locked.write({ "main.ts": importing(idsOf("alive")) });
  });

  test("one run names them all, and the --exclude that it suggests is the cure", async () => {
    net.intercept(/dead/, 404);
    const project = locked.clone();
    const message = await failure(project);
    for (const id of idsOf("dead")) expect(message).toContain(id);
    expect(message).not.toContain("alive");
    expect(project.exists(".deno-dir/npm")).toBe(false);

    const suggested = [...message.matchAll(/--exclude '?([^\s']+)/g)].map((match) => match[1]);
    await project.denofetch(excluding(...suggested));
    expect((await project.denoOffline(version, RUN)).stdout).toBe("npm alive\njsr alive\nhttps alive\nesm.sh alive");
  });

  test("one pattern leaves them out of the downloads, the list and the plan", async () => {
    const project = locked.clone();
    await project.denofetch(excluding("*dead*"));
    for (const command of ["list", "plan"]) {
      const { stdout } = await project.denofetch([command, "--json", ...excluding("*dead*")]);
      expect(stdout).toContain("npm:alive@1.0.0");
      expect(stdout).not.toContain("dead@");
    }
    expect(net.requests.filter(({ url }) => url.includes("dead"))).toEqual([]);
  });

  test("failures of different kinds and stages are reported together", async () => {
    net.intercept(/\/dead-1\.0\.0\.tgz/, { body: "other bytes" });
    net.intercept(/@old\/dead\/1\.0\.0_meta/, 404);
    net.intercept(/@old\/alive\/1\.0\.0\/mod/, 410);
    net.intercept(/x\/dead/, 403);
    const message = await failure(locked.clone());
    expect(message).toMatch(/dead-1\.0\.0\.tgz.*integrity/);
    for (const part of ["jsr:@old/dead@1.0.0", "jsr:@old/alive@1.0.0", "HTTP 403"]) expect(message).toContain(part);
  });
});
