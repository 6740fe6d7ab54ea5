import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { run, tempDir, writeFiles } from "../support/index.mjs";
import { listenOnLoopback } from "../support/listener.mjs";
import { ask, until } from "./support.ts";

/** Runs nginx on loopback. Of how it answers, the config says only where the files are. */
export async function startNginx(root) {
  // nginx cannot be asked which port it took, so it gets one that was free a moment ago.
  const { address, close } = await listenOnLoopback(createServer());
  await close();
  const prefix = tempDir("nginx");
  const config = readFileSync(new URL("fixtures/nginx.conf", import.meta.url), "utf8");
  writeFiles(prefix, { "nginx.conf": config.replace("@ADDRESS@", address).replace("@ROOT@", root) });
  const child = run("nginx", ["-p", prefix, "-c", join(prefix, "nginx.conf"), "-e", "stderr"], { reject: false });
  const url = `http://${address}`;
  const died = child.then(({ stderr }) => Promise.reject(new Error(`nginx ended: ${stderr}`)));
  await Promise.race([died, until(() => child.exitCode !== null || ask(url, "/").catch(() => false))]);
  return {
    url,
    async stop() {
      child.kill();
      await child;
    },
  };
}
