import { chmodSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname } from "node:path";
import { createProject, DENO_VERSIONS, startNetwork } from "../support/index.mjs";

const network = await startNetwork();
afterAll(() => network.close());

for (const name of ["scripted", "unused"]) {
  network.npm.publish(`${name}@1.0.0`, {
    "package.json": { scripts: { postinstall: "exit 1" } },
    "index.js": 'module.exports = "it runs";',
  });
}

/** Root may write anywhere, so Deno then runs as someone else. */
const USER = process.getuid() === 0 ? { uid: 65534, gid: 65534 } : {};

test.each(DENO_VERSIONS)("Deno %s runs a package with an install script from a read-only tree", async (version) => {
  const files = {
    "deno.json": { imports: { scripted: "npm:scripted@1", unused: "npm:unused@1" } },
    "main.ts": 'import text from "scripted"; console.log(text);',
  };
  const project = createProject(network, files, { name: "my é app" });
  await project.denoOnline(version, ["install"]);
  await project.denofetch(["--entry", "main.ts"]);
  for (let folder = project.dir; folder.length > tmpdir().length; folder = dirname(folder)) chmodSync(folder, 0o755);
  await project.run("chmod", ["-R", "a-w,a+rX", ".deno-dir"]);
  try {
    expect((await project.denoOffline(version, ["run", "--frozen", "main.ts"], USER)).stdout).toBe("it runs");
  } finally {
    await project.run("chmod", ["-R", "u+w", ".deno-dir"]);
  }
  expect(project.read(".deno-dir/.denofetch-state")).not.toContain("scripts-warned");
});
