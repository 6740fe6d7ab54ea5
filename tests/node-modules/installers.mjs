// Projects that real Deno and real Yarn have installed.
import { createRequire } from "node:module";
import { createProject, LATEST_DENO } from "../support/index.mjs";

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

/** `files` with a deno.json that asks for the hoisted linker. */
export function hoisted(files) {
  return { ...files, "deno.json": { ...files["deno.json"], nodeModulesDir: "manual", nodeModulesLinker: "hoisted" } };
}
