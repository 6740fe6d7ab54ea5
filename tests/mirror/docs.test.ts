import { symlinkSync } from "node:fs";
import { codeBlocks } from "../package/docs.ts";
import { CLI, denoBinary, GRAPHS, mixedProject, startNetwork, tempDir } from "../support/index.mjs";
import { serve, stopServers, WRITABLE } from "./support.ts";

let net;

beforeAll(async () => (net = await startNetwork()));
afterAll(() => Promise.all([stopServers(), net.close()]));

test("the walk through an air gap works as written", async () => {
  const blocks = codeBlocks("docs/air-gaps.md").filter(({ language }) => language === "sh");
  const [saving, serving, ...using] = blocks.map(({ code }) => code);
  await net.npm.publishReal(GRAPHS.small);
  net.jsr.publish("@std/fs@1.0.0", { "mod.ts": "export {};" });
  net.npmAt("https://npm.jsr.io").publish("@jsr/std__path@1.0.0", { "index.js": "" }, { tarballPath: "~/11/path.tgz" });
  const bin = tempDir("bin");
  symlinkSync(CLI, `${bin}/denofetch`);
  symlinkSync(await denoBinary(), `${bin}/deno`);
  const env = { ...WRITABLE, PATH: `${bin}:${process.env.PATH}`, NPM_CONFIG_UPDATE_NOTIFIER: "false" };
  const shell = (project, code) => project.run("bash", ["-euc", code], { env, all: true });

  const outside = await mixedProject(net);
  await shell(outside, saving);
  const inside = outside.clone();
  net.reset();
  net.offline = true;
  // A test listens on loopback alone, and on a free port.
  expect(serving).toBe("denofetch mirror serve disk --host 0.0.0.0\n");
  const { url } = await serve(inside.path("disk"), { env: WRITABLE });
  const printed = [];
  for (const code of using) {
    const local = code.replaceAll("http://mirror.lan:4880", url).replace("/var/www/html", "site");
    // The next disk is saved outside.
    net.offline = !code.includes("--since");
    const requests = await net.record(async () => printed.push((await shell(inside, local)).all));
    if (net.offline) expect(requests).toEqual([]);
  }

  expect(printed).toEqual(
    [outside.expected, "< inside >", "mirror push next", "Pushed 1 item", "Serve it at"].map((text) =>
      expect.stringContaining(text),
    ),
  );
});
