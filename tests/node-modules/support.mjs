import { LATEST_DENO, createProject, runOffline } from "../support/index.mjs";

export const TREE = ["--tree", "node-modules"];

/** Publishes a CommonJS package. By default it exports its own id. */
export function publish(net, id, packageJson = {}, files = {}, options = {}) {
  const index = `module.exports = ${JSON.stringify(id)};\n`;
  return net.npm.publish(id, { "package.json": packageJson, "index.js": index, ...files }, options);
}

/** A project with the lock that real Deno writes for it, and none of Deno's node_modules. */
export async function lockedProject(net, files, { version = LATEST_DENO, entry, ...options } = {}) {
  const project = createProject(net, files, options);
  await project.denoOnline(version, ["install", "--node-modules-dir=auto"]);
  if (entry) await project.denoOnline(version, ["install", "--node-modules-dir=auto", "--entrypoint", entry]);
  const folders = Object.keys(files).filter((path) => path.endsWith("package.json"));
  project.remove("node_modules", ...folders.map((path) => path.replace(/package\.json$/, "node_modules")));
  return project;
}

/** Runs Node with no network, and gives what it prints. */
export async function node(project, args, cwd = ".") {
  return (await runOffline(process.execPath, args, { cwd: project.path(cwd), env: project.env })).stdout;
}

/** The value of a CommonJS expression in a folder of the project. `has(name)` tells whether a package is found. */
export async function evaluate(project, expression, cwd) {
  const has = "const has = (name) => { try { return !!require.resolve(name); } catch { return false; } };";
  return JSON.parse(await node(project, ["-p", `${has} JSON.stringify(${expression})`], cwd));
}

/** Runs denofetch, which must fail with no stack trace, and gives its stderr. */
export async function failure(project, args = TREE, options = {}) {
  const { exitCode, stderr } = await project.denofetch(args, { ...options, reject: false });
  if (exitCode !== 1 || /^\s+at .*dist\//m.test(stderr))
    throw new Error(`Expected a plain failure, got exit ${exitCode}:\n${stderr}`);
  return stderr;
}

/** A copy of the project with only some of its files, as in a Docker layer. */
export function layerOf(net, project, paths) {
  return createProject(net, Object.fromEntries(paths.map((path) => [path, project.read(path)])));
}

export async function planOf(project, args = []) {
  return JSON.parse((await project.denofetch(["plan", "--json", ...args])).stdout);
}
