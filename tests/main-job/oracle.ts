import { createProject, expectWholeLife } from "../support/index.mjs";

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
 * Takes a locked project through its whole life. Returns the first checkout, the tree as we wrote it, the requests of
 * the first run and the commands' output.
 */
export async function expectSameOffline(net, locked) {
  return { ...(await expectWholeLife(net, locked)), output: locked.expected.join("\n").trim() };
}

export async function sameOffline(net, version, files, options) {
  return expectSameOffline(net, await lockWithDeno(net, version, files, options));
}

/** Runs denofetch, which must fail with exit code 1, a hint and no stack trace. Returns what it said. */
export async function failure(project, args = [], options = {}) {
  const { exitCode, stdout, stderr } = await project.denofetch(args, { ...options, reject: false });
  expect({ exitCode, stdout, stderr }).toEqual({ exitCode: 1, stdout: "", stderr: expect.stringContaining("hint") });
  expect(stderr).not.toMatch(/^\s+at .*:\d+|UNEXPECTED/m);
  return stderr;
}
