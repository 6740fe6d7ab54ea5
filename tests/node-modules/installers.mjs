// Projects that real Deno, real Yarn or our engine has installed.
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { CLI, createProject, LATEST_DENO } from "../support/index.mjs";

const YARN = createRequire(import.meta.url).resolve("yarn/bin/yarn.js");

export async function installWithDeno(net, files) {
  const project = createProject(net, files);
  await project.denoOnline(LATEST_DENO, ["install"]);
  return project;
}

export async function installWithYarn(net, files, registry, flags = []) {
  const project = createProject(net, files);
  const quiet = ["--ignore-scripts", "--non-interactive", "--no-progress"];
  const args = [YARN, "install", ...quiet, ...(registry ? ["--registry", registry] : []), ...flags];
  await project.run(process.execPath, args, { env: { YARN_CAFILE: net.caFile } });
  return project;
}

/** Runs the built engine in this process, which costs a fraction of a start of the command line. */
export async function installWithEngine(net, files, options = {}) {
  const { createEngine } = await import(join(dirname(CLI), "index.js"));
  const project = createProject(net, files);
  const engine = await createEngine({
    cwd: project.dir,
    env: project.env,
    config: false,
    tree: "node-modules",
    ...options,
  });
  await engine.emit().finally(() => engine.close());
  return project;
}

/** `files` with a deno.json that asks for the hoisted linker. */
export function hoisted(files) {
  return { ...files, "deno.json": { ...files["deno.json"], nodeModulesDir: "manual", nodeModulesLinker: "hoisted" } };
}
