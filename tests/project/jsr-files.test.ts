import { createProject, LATEST_DENO, startNetwork } from "../support/index.mjs";
import { fetchOnTwoMachines, WARNING } from "./support.ts";

const net = await startNetwork();
afterAll(() => net.close());

net.npm.publish("for-thread@1.0.0", { "index.js": 'module.exports = "thread";' });
const LATE_FILES = {
  "mod.ts": `const name = "de", path = "./variable.ts";
    const thread = new Worker(new URL("thread.ts", import.meta.url), { type: "module" });
    const { data } = await new Promise<MessageEvent>((resolve) => (thread.onmessage = resolve));
    thread.terminate();
    const modules = [
      await import(import.meta.resolve("./late.ts")),
      await import(new URL(\`./lang/\${name}.ts\`, import.meta.url).href),
      await import(path),
    ];
    export default [data, ...modules.map((module) => module.default)].join();`,
  "thread.ts": 'import text from "npm:for-thread@1";\nself.postMessage(text);',
  "late.ts": 'export default (await import(import.meta.resolve("./later.ts"))).default;',
  "later.ts": 'export default "later";',
  "lang/de.ts": 'export default "de";',
  "variable.ts": 'export default "variable";',
  "script.ts": "// Nothing names it.",
};
net.jsr.publish("@p/late@1.0.0", LATE_FILES);
net.jsr.publish("@p/bare@1.0.0", LATE_FILES, { graph: "none" });

describe.each(["late", "bare"])("the files that jsr:@p/%s names as it runs", (name) => {
  const EXPECTED = "thread,later,de,variable";
  let project;
  beforeAll(async () => {
    project = createProject(net, { "deno.json": {}, "main.ts": `import a from "jsr:@p/${name}@1";\nconsole.log(a);` });
    await project.denoOnline(LATEST_DENO, ["install", "--entrypoint", "main.ts"]);
  });

  test.each([[[]], [["--entry", "main.ts"]]])("are there with %j", async (flags) => {
    const { second } = await fetchOnTwoMachines(project, flags);
    expect((await second.denoOffline(LATEST_DENO, ["run", "-A", "main.ts"])).stdout).toBe(EXPECTED);
    expect(net.requests.filter(({ url }) => url.endsWith("script.ts"))).toEqual([]);
  });

  test("are not read again once they are pinned", async () => {
    await project.denofetch();
    const requests = await net.record(() => project.clone().denofetch(["plan", "--frozen"]));
    expect(requests.map(({ url }) => url)).toEqual([`${net.jsr.url}@p/${name}/1.0.0_meta.json`]);
  });

  test("cost a warning where the pins lack them and are frozen", async () => {
    const copy = project.clone();
    copy.write({ "denofetch.lock": { version: 1, pins: {} } });
    expect((await copy.denofetch(["--frozen"])).stderr).toMatch(/\/variable\.ts[^]*without --frozen/);
  });
});

test("a remote module may import a JSR package's file by its URL", async () => {
  const { url } = net.jsr.publish("@p/plain@1.0.0", { "mod.ts": 'export default "plain";' });
  const remote = net.webAt("https://deno.land").put("uses-jsr.ts", `export { default } from "${url}mod.ts";`);
  const project = createProject(net, { "deno.json": {}, "main.ts": `import a from "${remote}";\nconsole.log(a);` });
  await project.denoOnline(LATEST_DENO, ["run", "main.ts"]);
  const { second, stderr } = await fetchOnTwoMachines(project);
  expect((await second.denoOffline(LATEST_DENO, ["run", "main.ts"])).stdout).toBe("plain");
  expect(stderr).not.toMatch(WARNING);
});
