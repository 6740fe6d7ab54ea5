import { createProject, LATEST_DENO, readFiles, startNetwork } from "../support/index.mjs";
import { expectGolden } from "./golden.mjs";

const net = await startNetwork();
afterAll(() => net.close());

test("the folder for Nix, and the pins beside it", async () => {
  const registry = net.npmAt("https://npm.golden.test/");
  const native = { os: ["darwin"], cpu: ["arm64"] };
  registry.publish("native@1.0.0", { "package.json": native, "index.js": "" });
  registry.publish("tool@1.0.0", {
    "package.json": { bin: "index.js", optionalDependencies: { native: "1" } },
    "index.js": "",
  });
  net.jsr.publish("@golden/word@1.0.0", { "mod.ts": 'export default "word";' });
  const remote = net.webAt("https://files.golden.test").put("mod.ts", "export {};");
  const project = createProject(net, {
    ".npmrc": `registry=${registry.url}\n`,
    "deno.json": {},
    "main.ts": `import "npm:tool@1";\nimport "jsr:@golden/word@1";\nimport "${remote}";\n`,
  });
  await project.denoOnline(LATEST_DENO, ["install", "--allow-import", "--entrypoint", "main.ts"]);
  await project.denofetch(["--adapter", "nix"]);

  // The library is copied as it is, so only its names count.
  project.remove("deno-deps/.denofetch-state");
  const { ".gitignore": gitignore, ...files } = readFiles(project.path("deno-deps"));
  const isLibrary = (path) => path.startsWith("lib/");
  expectGolden("nix", {
    ...Object.fromEntries(Object.entries(files).filter(([path]) => !isLibrary(path))),
    gitignore,
    "lib.txt": Object.keys(files).filter(isLibrary).join("\n") + "\n",
    "denofetch.lock": project.read("denofetch.lock"),
  });
});
