import { fileURLToPath } from "node:url";
import { caFile, certificateFor } from "../support/certificates.mjs";
import { CLI, createProject, denoBinary, LATEST_DENO, TEST_CACHE } from "../support/index.mjs";
import { NO_PROXIES } from "./proxies.mjs";

const FAR_HOST = fileURLToPath(new URL("far-host.mjs", import.meta.url));

test("a host is reached though it is 300 ms away, and its IPv6 address has no route", async () => {
  await certificateFor("far.test");
  const env = { ...NO_PROXIES, DENO_CERT: await caFile(), DENOFETCH_TEST_CACHE: TEST_CACHE };
  const files = {
    "deno.json": {},
    "main.ts": 'import "https://far.test/a.js"; import "http://far.test/b.js";',
    hosts: "10.0.0.2 far.test\n2001:db8::2 far.test\n",
  };
  const project = createProject(undefined, files, { env });
  // The namespace has no other device, so nothing can leave it.
  const nearFarHost = (...command) =>
    project.run("unshare", ["--map-root-user", "--net", "--mount", process.execPath, FAR_HOST, "hosts", ...command]);

  const run = ["run", "-A", "main.ts"];
  const { stdout } = await nearFarHost(await denoBinary(), ...run);
  expect(stdout).toBe("far\nfar");
  await nearFarHost(process.execPath, CLI);
  expect((await project.denoOffline(LATEST_DENO, run)).stdout).toBe(stdout);
});
