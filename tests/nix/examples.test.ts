import { readFileSync } from "node:fs";
import { join } from "node:path";
import { createProject, readFiles, REPO, runOffline, startNetwork, tempDir } from "../support/index.mjs";
import { createStore, describeEachNix, MODERN_NIX, once, testOn } from "./support.mjs";

const net = await startNetwork();
afterAll(() => net.close());

const example = once(async () => {
  await net.npm.publishReal(["ms@2.1.3", "zod@3.23.8"]);
  const project = createProject(net, readFiles(join(REPO, "examples/nix")));
  const { stdout, stderr } = await project.denofetch(["--adapter", "nix"]);
  const { stdout: hash } = await project.denofetch(["--adapter", "nix-hash"]);
  const blocks = [...readFileSync(join(REPO, "docs/nix.md"), "utf8").matchAll(/^```nix\n([^]*?)^```/gm)];
  const scope = readFileSync(join(REPO, "tests/nix/fixtures/manual-scope.nix"), "utf8");
  project.write({
    "manual.nix": scope.replace("# The blocks", () => blocks.map((match) => match[1]).join("")),
    "pasted.nix": /^ *\{ pkgs \?[^]*?entrypoint.*$/m.exec(stdout + stderr)[0],
  });
  return { project, hash };
});

const launch = async (program, ...args) => (await runOffline(program, args, { env: { HOME: tempDir("home") } })).stdout;

describeEachNix("examples", (nix) => {
  let store, project, hash;
  beforeAll(async () => {
    ({ project, hash } = await example());
    store = await createStore(nix, net);
  });

  test("examples/nix builds", async () => {
    const { paths } = await store.nixBuild(project.dir, ["program", "table", "typeCheck"], {
      flags: ["--arg", "denofetchSource", REPO, "--arg", "denofetch", '(import <nixpkgs> { }).tool "denofetch"'],
    });
    expect(await launch(join(paths[0], "bin/durations"), "2h")).toBe("2h is 7200 seconds");
    expect(readFileSync(join(paths[1], "share/durations.txt"), "utf8")).toContain("1w is 604800 seconds");
  });

  test("the lines that a first run prints build", async () => {
    const { paths } = await store.nixBuild(project.path("pasted.nix"));
    expect(await launch(join(paths[0], "bin/app"))).toBe("90m is 5400 seconds");
  });

  testOn(MODERN_NIX, nix, "the manual's blocks build", async () => {
    const attrs = ["app", "hashed", "table", "checked", "modules", "compiled", "downloads", "generated"];
    const { paths } = await store.nixBuild(project.path("manual.nix"), attrs, { args: { hash, source: REPO } });
    const [app, hashed, table, checked, modules] = paths;
    for (const out of [app, hashed]) expect(await launch(join(out, "bin/app"), "1s")).toBe("1s is 1 seconds");
    expect(readFileSync(join(table, "share/durations-1.0.txt"), "utf8")).toContain("1d is 86400");
    expect(readFileSync(checked, "utf8")).toBe("90m is 5400 seconds\n");
    expect(readFileSync(`${modules}/ms/../zod/package.json`, "utf8")).toContain('"name": "zod"');
  });
});
