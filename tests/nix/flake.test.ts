import { existsSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import {
  cachedFolder,
  createProject,
  mixedProject,
  readFiles,
  REPO,
  run,
  sha256,
  startNetwork,
  tempDir,
  writeFiles,
} from "../support/index.mjs";
import { npmWorkspace } from "../support/npm-client.mjs";
import { createStore, describeEachNix, LIBRARY, MODERN_NIX, OLD_NIX, once, STAND_IN, testOn } from "./support.mjs";

const net = await startNetwork();
afterAll(() => net.close());

// The stand-in reads its tools' folder from the environment.
const FLAGS = ["--impure", "--no-write-lock-file", "--override-input", "nixpkgs", `path:${STAND_IN}`];

/** The repository's files, less what git ignores. */
const flake = once(async () => {
  const { stdout } = await run(
    "git",
    ["-c", "safe.directory=*", "ls-files", "-z", "--cached", "--others", "--exclude-standard"],
    { cwd: REPO },
  );
  const paths = stdout.split("\0").filter((path) => path && existsSync(join(REPO, path)));
  const folder = tempDir("flake");
  writeFiles(folder, Object.fromEntries(paths.map((path) => [path, readFileSync(join(REPO, path))])));
  return `path:${folder}`;
});

/** Serves the tarballs that these store names stand for, as npm fetched them. */
async function publishLocked(names) {
  const { packages } = JSON.parse(readFileSync(join(REPO, "package-lock.json"), "utf8"));
  const wanted = Object.entries(packages)
    .map(([path, { name = path.split("node_modules/").at(-1), version }]) => ({ name, version }))
    .filter(({ name, version }) => names.includes(`${basename(name)}-${version}.tgz`));
  const specs = [...new Set(wanted.map(({ name, version }) => `${name}@${version}`))];
  const folder = await cachedFolder(`flake-tarballs/${sha256(specs.join()).slice(0, 16)}`, async (draft) => {
    const { npm } = await npmWorkspace();
    await npm("cache", "add", ...specs);
    await npm("pack", "--prefer-offline", `--pack-destination=${draft}`, ...specs);
  });
  for (const { name, version } of wanted) {
    const tarball = readFileSync(join(folder, `${name.replace("@", "").replace("/", "-")}-${version}.tgz`));
    net.npm.publish(`${name}@${version}`, {}, { tarball });
  }
}

describeEachNix("the flake", (nix) => {
  let store;
  beforeAll(async () => (store = await createStore(nix, net)));

  /** What the template's program prints, with `input` as the flake of denofetch. */
  async function runTemplate(input) {
    await net.npm.publishReal(["ms@2.1.3", "zod@3.23.8"]);
    const project = createProject(net);
    // `nix flake init` takes no other input in place of nixpkgs, so the template is copied as it would be.
    const { stdout: template } = await store.run("nix", [
      "eval",
      "--json",
      `${await flake()}#templates.default.path`,
      ...FLAGS,
    ]);
    project.write(readFiles(JSON.parse(template)));
    await project.denofetch();
    const flags = [...FLAGS, "--override-input", "denofetch", input];
    return (await store.run("nix", ["run", ...flags, `path:${project.dir}`, "2h"])).stdout;
  }

  // The other Nix builds it below, with the tool of the flake itself.
  testOn(MODERN_NIX, nix, "its template builds", async () => {
    const folder = tempDir("prebuilt");
    const library = `pkgs.callPackage ${LIBRARY} { denofetch = pkgs.tool "denofetch"; }`;
    writeFiles(folder, {
      "flake.nix": `{ inputs.nixpkgs.url = "flake:nixpkgs"; outputs = _: { lib.mkLib = pkgs: ${library}; }; }`,
    });
    expect(await runTemplate(`path:${folder}`)).toBe("2h is 7200 seconds");
  });

  test("its library and overlay have the builders", async () => {
    const apply = async (attr, expression) =>
      JSON.parse(
        (await store.run("nix", ["eval", "--json", `${await flake()}#${attr}`, "--apply", expression, ...FLAGS]))
          .stdout,
      );
    const args = `{ pname = "a"; version = "1"; denoLock = ${REPO}/examples/nix/deno.lock; }`;
    expect(await apply("lib.mkLib", `mkLib: ((mkLib (import <nixpkgs> { })).fetchDenoDeps ${args}).name`)).toBe(
      "a-1-deno-deps",
    );
    expect(await apply("overlays.default", "overlay: builtins.attrNames (overlay (import <nixpkgs> { }) { })")).toEqual(
      ["buildDenoPackage", "denofetch", "fetchDenoDeps", "importDenoLock"],
    );
  });

  // A derivation for each of its tarballs takes a while, so one Nix builds the tool.
  testOn(OLD_NIX, nix, "its package is the tool, and builds the template", async () => {
    const build = async (...flags) =>
      store.run("nix", ["build", await flake(), ...FLAGS, ...flags], { cwd: store.root });
    await publishLocked(
      [...(await build("--dry-run")).stderr.matchAll(/\w{32}-(\S+\.tgz)\.drv/g)].map((match) => match[1]),
    );
    await build();
    const project = await mixedProject(net);
    await project.run(join(store.root, "result/bin/denofetch"), ["--adapter", "nix", "--out", "from-nix"]);
    await project.denofetch(["--adapter", "nix", "--out", "from-nix", "--check"]);
    expect(project.exists("from-nix/lib/default.nix")).toBe(true);
    expect(await runTemplate(await flake())).toBe("2h is 7200 seconds");
  });
});
