// A Bazel workspace that uses the published package as a module, on several locks.
import { cpSync, existsSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import * as support from "../support/index.mjs";
import { FIXTURES, useBazel } from "./bazel.mjs";
import { publishDeno } from "./deno-packages.mjs";

const { LATEST_DENO } = support;

/** Copies the package as its tarball holds it, with no node_modules. */
export function unpackDenofetch(folder) {
  const root = join(support.CLI, "../..");
  const { files } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
  for (const path of [...files, "package.json"].filter((path) => existsSync(join(root, path)))) {
    cpSync(join(root, path), join(folder, path), { recursive: true });
  }
}

export function publishLeaves(network) {
  const exporting = (text) => ({ "index.js": `module.exports = "${text}";` });
  network.npm.publish("leaf@1.0.0", exporting("leaf"));
  network.npm.publish("leaf@2.0.0", exporting("second leaf"));
  network.npm.publish("branch@1.0.0", {
    "package.json": { dependencies: { leaf: "2.0.0" } },
    "index.js": 'module.exports = "branch with a " + require("leaf");',
  });
}

export const lockRoot = (project) =>
  project.denoOnline(LATEST_DENO, ["install", "--reload", "--entrypoint", "main.ts", "imports/leaf_test.ts"]);

/** Locks and pins every project, with plain runs of denofetch. The result is a template to copy. */
export async function prepareModuleWorkspace(network) {
  await Promise.all([publishDeno(network), publishDeno(network, "2.3.5")]);
  publishLeaves(network);
  network.npm.publish("counted@1.0.0", support.readFiles(join(FIXTURES, "counted")));
  const project = await support.mixedProject(network);
  // With no module graph in its manifest, this package's imports take a parser to find.
  const parsed = { "mod.ts": 'export * from "./inner.ts";', "inner.ts": "export const inner = 1;" };
  network.jsr.publish("@mixed/parsed@1.0.0", parsed, { graph: "none" });
  const imports = {
    ...project.readJson("deno.json").imports,
    "@mixed/parsed": "jsr:@mixed/parsed@1",
    leaf: "npm:leaf@1.0.0",
    "shout/": "https://deno.land/x/shout/",
  };
  project.write({ ...support.readFiles(join(FIXTURES, "module")), "deno.json": { imports } });
  project.write({ "main.ts": `import "@mixed/parsed";\n${project.read("main.ts")}` });
  await lockRoot(project);
  await project.denofetch([]);
  project.write({ "apart/locks/.keep": "" });
  for (const cwd of ["modules", "hoisted", "apart", "old", "generated"]) {
    await project.denoOnline(LATEST_DENO, ["install", "--lockfile-only"], { cwd });
    await project.denofetch(cwd === "generated" ? ["--adapter", "bazel"] : [], { cwd });
    project.remove(`${cwd}/node_modules`, `${cwd}/.deno-dir`);
  }
  project.remove(".deno-dir");
  for (const version of ["2.5.7", LATEST_DENO]) {
    symlinkSync(await support.denoBinary(version), project.path("denos", version));
  }
  unpackDenofetch(project.path("third_party/denofetch"));
  return project;
}

/** A new checkout of the template, on a machine with `flavour` of Bazel and no Node. */
export async function checkOut(template, network, flavour, options) {
  const project = support.createProject(network, {});
  cpSync(template.dir, project.dir, { recursive: true, verbatimSymlinks: true });
  const bazel = await useBazel(flavour, project, network, options);
  project.env.PATH = support.pathWithoutNode(project.env.PATH);
  return { project, bazel };
}
