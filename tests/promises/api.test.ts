// The first promise: a program written against a release keeps working. record.mjs wrote what is expected here.
import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { linkDependencies } from "../package/install.ts";
import { CLI, createProject, REPO, run, tempDir } from "../support/index.mjs";
import { commandsAndFlags, exportedTypes, runProgram } from "./surface.mjs";

const RELEASES = join(REPO, "tests/promises/releases");

/** `npm run build` writes no types, and other suites are running dist/, so they are built in a copy. */
async function buildTypes() {
  const copy = tempDir("types");
  const { workspaces } = JSON.parse(readFileSync(join(REPO, "package.json"), "utf8"));
  for (const path of ["package.json", "tsconfig.json", "scripts", ...workspaces.map((glob) => glob.split("/")[0])]) {
    cpSync(join(REPO, path), join(copy, path), { recursive: true });
  }
  linkDependencies(copy);
  await run(process.execPath, ["scripts/declarations.mjs"], { cwd: copy });
  return join(copy, "dist");
}

describe.each(readdirSync(RELEASES))("of what %s offered,", (version) => {
  const released = JSON.parse(readFileSync(join(RELEASES, version, "surface.json"), "utf8"));
  const lostFrom = (then, now) => then.filter((name) => !now.includes(name));

  test("every exported type is there, with each of its members", async () => {
    expect(lostFrom(released.types, exportedTypes(await buildTypes()))).toEqual([]);
  });

  test("every command takes every flag", async () => {
    expect(lostFrom(released.flags, await commandsAndFlags(CLI))).toEqual([]);
  });

  test("every switch has its opposite", async () => {
    const switches = released.flags.filter((flag) => /^--(?!help|version)[\w-]+$/.test(flag));
    const project = createProject(undefined, { "deno.lock": { version: "5" } });
    await project.denofetch(switches.map((flag) => flag.replace("--", "--no-")));
    expect([switches.length > 0, project.exists(".deno-dir")]).toEqual([true, true]);
  });

  test("every export, config key and order of taps gives what it gave", async () => {
    // A result may have gained fields.
    expect(await runProgram(REPO)).toMatchObject(released.calls);
  });
});
