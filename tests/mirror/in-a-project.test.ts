// A mirror's folder lies in the project by default, where Deno's tools and Git walk into it.
import { createProject, LATEST_DENO, OLDEST_DENO, startNetwork } from "../support/index.mjs";

const SOURCES = {
  "deno.json": { imports: { a: "npm:messy@1", b: "jsr:@s/messy@1" } },
  "main.ts": 'import "a";\nimport "b";\n',
  "main_test.ts": 'Deno.test("own", () => {});\n',
};
const TOOLS = [["test", "-A"], ["check"], ["lint"], ["fmt", "--check"]];

let net;

beforeAll(async () => {
  net = await startNetwork();
  net.npm.publish("messy@1.0.0", { "index.js": "", "index.test.js": "throw  1" });
  net.jsr.publish("@s/messy@1.0.0", { "mod.ts": "export   var  a:any" });
});
afterAll(() => net.close());

test.each([
  [OLDEST_DENO, "a new folder", {}],
  [LATEST_DENO, "a new folder", {}],
  [LATEST_DENO, "a folder with other files", { "deno-mirror/notes.txt": "Mine." }],
])("the tools of Deno %s are not disturbed by a mirror in %s", async (version, _, files) => {
  const project = createProject(net, { ...SOURCES, ...files });
  await project.denoOnline(version, ["run", "-A", "main.ts"]);
  async function runTools() {
    // Deno 2.0 has no bare `deno check`.
    for (const args of TOOLS)
      if (version !== OLDEST_DENO || args[0] !== "check") await project.denoOnline(version, args);
  }
  await project.run("git", ["init", "--quiet"]);
  await runTools();
  await project.denofetch(["--adapter", "mirror"]);
  const saved = project.tree("deno-mirror");
  await runTools();
  await project.denoOnline(version, ["fmt"]);
  expect(project.tree("deno-mirror")).toEqual(saved);
  // A folder that was there may be one that the user commits.
  const { stdout } = await project.run("git", ["status", "--short", "--untracked-files"]);
  expect(stdout.includes("deno-mirror/blobs")).toBe(Object.keys(files).length > 0);
});
