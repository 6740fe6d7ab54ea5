import { existsSync } from "node:fs";
import { join } from "node:path";
import { createProject, readFiles, readTree, sha256 } from "../support/index.mjs";

export const RUN = ["run", "-A", "main.ts"];
export const CHECK = ["check", "--allow-import", "main.ts"];
export const INSTALL = ["install", "--frozen", "--allow-import"];

/** Has real Deno lock `files` and run `commands` online. `expected` holds what each printed. */
export async function lockWithDeno(net, version, files, { commands = [RUN], ...options } = {}) {
  const project = createProject(net, { "deno.json": {}, ...files }, options);
  const expected = [];
  for (const command of commands) expected.push((await project.denoOnline(version, command)).stdout);
  return { project, version, commands, expected };
}

/**
 * Runs denofetch on a fresh checkout. The tree must hold all that Deno downloaded, and Deno must print the same from
 * it with no network. Returns the checkout, the tree as we wrote it, our requests and the commands' output.
 */
export async function expectSameOffline(net, { project, version, commands, expected }) {
  const checkout = project.clone();
  const requests = await net.record(() => checkout.denofetch());
  const tree = checkout.tree();
  expect(downloads(checkout.path(".deno-dir"))).toMatchObject(downloads(project.onlineDenoDir(version)));
  for (const [index, command] of commands.entries()) {
    expect((await checkout.denoOffline(version, command)).stdout).toBe(expected[index]);
  }
  expect(checkout.read("deno.lock")).toBe(project.read("deno.lock"));
  return { checkout, tree, urls: requests.map(({ url }) => url), output: expected.join("\n").trim() };
}

export async function sameOffline(net, version, files, options) {
  return expectSameOffline(net, await lockWithDeno(net, version, files, options));
}

/** Hashes of the npm files and remote modules in a DENO_DIR, less what changes with the registry or with Deno. */
function downloads(denoDir) {
  const [npm, remote] = [join(denoDir, "npm"), join(denoDir, "remote")];
  const ignore = /(^|\/)(registry\.json|\.scripts-warned-.*|\.deno_sync_lock)$/;
  const hashes = existsSync(npm) ? readTree(npm, { ignore, executableBits: false }) : {};
  for (const [path, bytes] of Object.entries(existsSync(remote) ? readFiles(remote) : {})) {
    const end = bytes.lastIndexOf("\n// denoCacheMetadata=");
    const { url } = JSON.parse(bytes.subarray(bytes.indexOf("=", end) + 1));
    if (!url.endsWith("/meta.json")) hashes[path] = `${url.split("#")[0]} ${sha256(bytes.subarray(0, end))}`;
  }
  return hashes;
}

/** Runs denofetch, which must fail with exit code 1, a hint and no stack trace. Returns what it said. */
export async function failure(project, args = [], options = {}) {
  const { exitCode, stdout, stderr } = await project.denofetch(args, { ...options, reject: false });
  expect({ exitCode, stdout, stderr }).toEqual({ exitCode: 1, stdout: "", stderr: expect.stringContaining("hint") });
  expect(stderr).not.toMatch(/^\s+at .*:\d+|UNEXPECTED/m);
  return stderr;
}
