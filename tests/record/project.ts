import { readFileSync, symlinkSync } from "node:fs";
import { delimiter, join } from "node:path";
import { zipSync } from "fflate";
import { createProject, denoBinary, LATEST_DENO, readFiles, REPO, tempDir } from "../support/index.mjs";

const TARGET = `${process.arch === "arm64" ? "aarch64" : "x86_64"}-unknown-linux-gnu`;
export const DENORT_URL = `https://dl.deno.land/release/v${LATEST_DENO}/denort-${TARGET}.zip`;

/** One Deno command for each kind of download that no lock has beforehand, and what it prints. */
export const COMMANDS = {
  computed: { args: ["run", "-A", "main.ts"], prints: "late words leaf-1 native" },
  tool: { args: ["task", "--quiet", "tool"], prints: "tool on leaf-2" },
  importMap: {
    args: ["run", "-A", "--no-lock", "--import-map=https://h.test/map.json", "mapped.ts"],
    prints: "mapped",
  },
  denort: { args: ["compile", "--quiet", "--no-check", "--output=compiled", "plug.ts"], prints: "" },
};

export function publish(net) {
  const web = net.webAt("https://h.test");
  web.redirect("latest/late.ts", "/1.0.0/late.ts");
  web.putAll({
    "1.0.0/late.ts": 'export { word } from "./word.ts";',
    "1.0.0/word.ts": 'export const word = "late";',
    "map.json": { imports: { mapped: "./mapped.ts" } },
    "mapped.ts": 'export const word = "mapped";',
  });
  net.jsr.publish("@rec/words@1.0.0", {
    "mod.ts": 'export const word = "words";',
    "hidden.ts": 'console.log("hidden");',
  });
  for (const major of [1, 2])
    net.npm.publish(`rec-leaf@${major}.0.0`, { "index.js": `module.exports = "leaf-${major}";` });
  net.npm.publish("rec-late@1.0.0", {
    "package.json": { dependencies: { "rec-leaf": "^1" } },
    "index.js": 'module.exports = require("rec-leaf");',
  });
  net.npm.publish("rec-tool@3.0.0", {
    "package.json": { bin: "cli.js", dependencies: { "rec-leaf": "^2" } },
    "cli.js": '#!/usr/bin/env node\nconsole.log("tool on " + require("rec-leaf"));',
  });
  net.webAt("https://releases.test").put("v1/libanswer.so", "native");
  // Deno appends the program to whatever executable the archive holds.
  net.webAt("https://dl.deno.land").put(new URL(DENORT_URL).pathname, zipSync({ denort: readFileSync("/bin/true") }));
}

/** A project with an empty lock, and `deno` on its PATH. */
export async function recordProject(net, files = {}, version = LATEST_DENO) {
  const bin = tempDir("bin");
  symlinkSync(await denoBinary(version), join(bin, "deno"));
  const base = {
    ...readFiles(join(REPO, "tests/record/fixtures/app")),
    "deno.json": { tasks: { tool: "deno run -A --no-lock npm:rec-tool@latest" } },
    "deno.lock": { version: version === "2.0.6" ? "4" : "5" },
  };
  return createProject(net, { ...base, ...files }, { env: { PATH: bin + delimiter + process.env.PATH } });
}

/** A project in which each of `COMMANDS` has been recorded. */
export async function recordedProject(net) {
  publish(net);
  const project = await recordProject(net);
  for (const { args, prints } of Object.values(COMMANDS)) {
    expect((await project.denofetch(["record", "--", "deno", ...args])).stdout).toBe(prints);
  }
  return project;
}
