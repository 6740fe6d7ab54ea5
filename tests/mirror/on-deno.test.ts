// The mirror's commands, with denofetch itself running on Deno.
import { generateKeyPairSync, randomBytes } from "node:crypto";
import { CLI, denoBinary, LATEST_DENO, mixedProject, readTree, startNetwork, tempDir } from "../support/index.mjs";
import { serve, stopServers, WRITABLE } from "./support.ts";

const PUBLIC_URL = ["--public-url", "https://mirror.test"];

let net, mixed, onNode;

/** Saves a lock and some more packages, and exports them. */
async function saveAndExport(denofetch) {
  const [disk, site] = [tempDir("disk"), tempDir("site")];
  await denofetch(["--adapter", "mirror", "--out", disk]);
  await denofetch(["mirror", "save", disk, "large", "jsr:@mixed/greet"]);
  await denofetch(["mirror", "export", disk, site, ...PUBLIC_URL]);
  return { disk, site };
}

beforeAll(async () => {
  net = await startNetwork();
  mixed = await mixedProject(net);
  // It takes many reads and writes, which share one buffer.
  net.npm.publish("large@1.0.0", { noise: randomBytes(3 * 2 ** 20) });
  await mixed.denofetch([]);
  onNode = await saveAndExport((args) => mixed.denofetch(args));
});
afterAll(() => Promise.all([stopServers(), net.close()]));

test.each(["2.5.7", LATEST_DENO])("on Deno %s, every command does what it does on Node", async (version) => {
  const launcher = [await denoBinary(version), "run", "-A", "--no-config", "--no-lock", CLI];
  const onDeno = (project) => (args, options) => project.run(launcher[0], [...launcher.slice(1), ...args], options);
  const project = mixed.clone();
  const { disk, site } = await saveAndExport(onDeno(project));
  expect(readTree(disk)).toEqual(readTree(onNode.disk));
  expect(readTree(site)).toEqual(readTree(onNode.site));

  const { publicKey, privateKey } = generateKeyPairSync("ed25519");
  project.write({
    "key.pub": publicKey.export({ type: "spki", format: "pem" }),
    "key.pem": privateKey.export({ type: "pkcs8", format: "pem" }),
  });
  const filled = tempDir("filled");
  const server = await serve(filled, { launcher, env: WRITABLE, args: ["--public-key", project.path("key.pub")] });
  for (const args of [["--private-key", "key.pem"], []]) {
    const { stdout: token } = await onDeno(project)(["mirror", "token", ...args], { env: WRITABLE });
    await onDeno(project)(["mirror", "push", disk, server.url, "--token", token]);
  }
  expect((await server.ask("/npm/a/-/a-1.0.0.tgz", { method: "PUT", token: "wrong", body: "x" })).status).toBe(401);

  const inside = mixed.clone();
  const requests = await net.record(async () => {
    await onDeno(inside)(["--mirror", server.url, "--frozen"]);
    await inside.denofetch(["mirror", "save", "part", "large", "--mirror", server.url]);
  });
  expect(requests).toEqual([]);
  expect(inside.tree()).toEqual(mixed.tree());
  expect(await server.stop()).toMatchObject({ exitCode: 0, stderr: expect.stringContaining("large-1.0.0.tgz 200") });
  expect(readTree(filled)).toEqual(readTree(disk));
});
