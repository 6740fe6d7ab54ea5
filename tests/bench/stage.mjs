import { execFileSync, fork, spawnSync } from "node:child_process";
import { once } from "node:events";
import { cpSync, readFileSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { denoBinary, LATEST_DENO, REPO, tempDir, writeFiles } from "../support/index.mjs";

/** Packs denofetch and installs it as a user would. Gives its command. */
export function installDenofetch() {
  const folder = tempDir("installed");
  const npm = (cwd, ...args) => execFileSync("npm", [...args, "--silent"], { cwd, encoding: "utf8" }).trim();
  const tarball = npm(REPO, "pack", "--pack-destination", folder).split("\n").at(-1);
  writeFiles(folder, { "package.json": { private: true } });
  npm(folder, "install", "--ignore-scripts", "--prefer-offline", `./${tarball}`);
  return join(folder, "node_modules/.bin/denofetch");
}

/** Starts the hosts, and has Deno lock a project for each workload and denofetch pin it. */
export async function setStage({ node, bin, copies, workloads }) {
  const server = fork(new URL("server.mjs", import.meta.url), [String(copies)]);
  const [{ projects, env }] = await once(server, "message");
  const deno = await denoBinary(LATEST_DENO);
  const folders = {};

  const stage = {
    /** A checkout of a workload's project, with a home and caches of its own, all empty. */
    checkout(workload, { pins = true } = {}) {
      const root = tempDir(workload);
      const cwd = join(root, "project");
      const skipped = /(\.deno-dir|deno-deps)$/;
      const filter = (path) => !skipped.test(path) && (pins || !path.endsWith("denofetch.lock"));
      if (folders[workload]) cpSync(folders[workload], cwd, { recursive: true, filter });
      else writeFiles(cwd, projects[workload]);
      const own = { HOME: root, DENO_DIR: join(root, "deno"), DENOFETCH_CACHE_DIR: join(root, "cache") };
      return { workload, cwd, env: { ...env, ...own, PATH: process.env.PATH, DENO_NO_UPDATE_CHECK: "1" } };
    },
    deno(place, flags = ["--frozen"]) {
      const entry = place.workload === "source" ? ["--allow-import", "--entrypoint", "main.ts"] : [];
      return measure(deno, ["install", ...flags, ...entry], place);
    },
    denofetch: (place, flags = []) => measure(node, [bin, ...flags], place),
    denofetchOnDeno: (place) => measure(deno, ["run", "-A", "--no-config", realpathSync(bin)], place),
    /** Fails unless Deno finds all that it would install in the tree that denofetch left at `place`. */
    async assertComplete(place) {
      await stage.setDelay(0);
      stage.deno({ ...place, env: { ...place.env, DENO_DIR: join(place.cwd, ".deno-dir") } });
      const requests = await stage.setDelay(0);
      if (requests > 0) throw new Error(`Deno made ${requests} requests with the tree in ${place.cwd}.`);
    },
    /** Gives the number of requests since the last call. */
    async setDelay(delayMs) {
      server.send({ delayMs });
      return (await once(server, "message"))[0].requests;
    },
    close: () => server.disconnect(),
  };
  for (const workload of workloads) {
    const place = stage.checkout(workload);
    stage.deno(place, []);
    stage.denofetch(place);
    await stage.assertComplete(place);
    folders[workload] = place.cwd;
  }
  return stage;
}

/** Wall time, processor time and peak memory of one command, as GNU time sees them. */
function measure(command, args, { cwd, env }) {
  const report = join(cwd, "../time.txt");
  // So that no run pays for writing out the files of the one before.
  execFileSync("sync", ["-f", cwd]);
  const start = performance.now();
  const result = spawnSync("time", ["-f", "%U %S %M", "-o", report, command, ...args], {
    cwd,
    env,
    maxBuffer: 2 ** 28,
  });
  const ms = performance.now() - start;
  if (result.error) throw new Error("The benchmark needs GNU time on the PATH.", { cause: result.error });
  if (result.status !== 0) throw new Error(`${command} ${args.join(" ")} failed:\n${result.stderr.subarray(-4000)}`);
  const [user, system, kilobytes] = readFileSync(report, "utf8").split(" ").map(Number);
  return { ms, cpuMs: (user + system) * 1000, megabytes: (kilobytes * 1024) / 1e6 };
}
