// Real Nix, sandboxed, with import from derivation forbidden, in stores of its own and with a stand-in for nixpkgs.
import { chmodSync, existsSync, mkdirSync, realpathSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import {
  CLI,
  createProject,
  DENO_VERSIONS,
  denoBinary,
  describeWith,
  isolatedEnv,
  LATEST_DENO,
  readTree,
  REPO,
  run,
  runOffline,
  tempDir,
  TOOLCHAINS,
  writeFiles,
} from "../support/index.mjs";

export const OLD_NIX = { name: "Nix 2.8", needs: "nix", bin: "", settings: [] };
export const MODERN_NIX = {
  name: "current Nix",
  needs: "modern-nix",
  bin: join(TOOLCHAINS, "bin"),
  settings: ["build-dir = /nix/var/nix/builds"],
};

/** DENOFETCH_TEST_NIXPKGS may name another package set that takes the same arguments, such as one with a real stdenv. */
export const STAND_IN = process.env.DENOFETCH_TEST_NIXPKGS ?? join(REPO, "tests/nix/pkgs");
export const LIBRARY = join(REPO, "adapters/nix/lib");
export const FIXTURES = join(REPO, "tests/nix/fixtures");

export function describeEachNix(title, body) {
  for (const nix of [OLD_NIX, MODERN_NIX]) describeWith(nix.needs, `${title}, on ${nix.name}`, () => body(nix));
}

/** For a slow test of something that does not depend on Nix's version: it runs on `chosen` alone. */
export function testOn(chosen, nix, ...args) {
  if (nix === chosen) test(...args);
}

/** What nixpkgs' stdenv has on PATH, of those that the library or the tests use. */
const STDENV = `bash sh base64 basename cat chmod cp cut date dirname echo env false head id install ln ls mkdir mktemp mv nproc od
  printf pwd readlink realpath rm rmdir sha1sum sha256sum sha384sum sha512sum sleep sort stat tail tee test touch tr true uname wc
  awk find xargs cmp diff sed grep tar gzip make patch`;
const COMMANDS = { stdenv: STDENV, cc: "cc c++ gcc g++ as ld ar", curl: "curl", python3: "python3" };
const NODE_PREFIX = dirname(dirname(realpathSync(process.execPath)));

/** A folder for each tool of the stand-in, with links to the host's. */
async function makeTools(node) {
  const folder = tempDir("tools");
  const link = (target, path) => {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    symlinkSync(target, join(folder, path));
  };
  for (const [tool, commands] of Object.entries(COMMANDS)) {
    for (const command of commands.split(/\s+/)) link(`/usr/bin/${command}`, `${tool}/bin/${command}`);
  }
  for (const path of ["bin/node", "bin/npm", "include/node", "lib/node_modules"])
    link(join(NODE_PREFIX, path), `nodejs/${path}`);
  const denos = [];
  for (const version of DENO_VERSIONS) {
    denos.push(await denoBinary(version));
    link(denos.at(-1), `deno-${version}/bin/deno`);
  }
  link(await denoBinary(LATEST_DENO), "deno-latest/bin/deno");
  writeFiles(folder, { "denofetch/bin/denofetch": `#!/bin/sh\nexec '${node}' '${CLI}' "$@"\n` });
  chmodSync(join(folder, "denofetch/bin/denofetch"), 0o755);

  const system = ["/bin", "/usr", "/lib", "/lib64", "/etc/alternatives"].filter(existsSync);
  // Never a path below another: Nix would empty the host's file as it made the mount point.
  const installed = join(CLI, "../..");
  // The packed package has its dependencies beside it.
  const packages = installed === REPO ? [] : [dirname(installed)];
  const others = [REPO, ...packages, NODE_PREFIX, ...[node, ...denos].map(dirname)];
  const isBelow = (path, list) => list.some((parent) => path.startsWith(`${parent}/`));
  return {
    folder,
    mounts: [...new Set([...system, ...others])].filter((path, _, all) => !isBelow(path, all)),
    isBelow,
  };
}

const madeTools = new Map();

/**
 * An empty store. `settings` are further lines of nix.conf. With `like`, its paths have the same names as that store's,
 * so that both can use one binary cache, and `realPath` says where they are. denofetch runs on `node` there.
 */
export async function createStore(nix, network, { settings = [], like, node = join(NODE_PREFIX, "bin/node") } = {}) {
  if (!madeTools.has(node)) madeTools.set(node, makeTools(node));
  const tools = await madeTools.get(node);
  const root = tempDir("nix");
  const extra = (network ? [network.caFile] : []).filter((path) => !tools.isBelow(path, tools.mounts));
  const conf = [
    "sandbox = true",
    "sandbox-fallback = false",
    `sandbox-paths = ${[...tools.mounts, ...extra].join(" ")}`,
    "build-users-group = nixbld",
    "allow-import-from-derivation = false",
    "substituters =",
    "flake-registry =",
    "experimental-features = nix-command flakes",
    "max-jobs = 2",
    "fsync-metadata = false",
    ...nix.settings,
    ...settings,
  ];
  writeFiles(root, { "conf/nix.conf": `${conf.join("\n")}\n` });
  return new Store(nix, root, tools.folder, network, like?.dir);
}

class Store {
  constructor(nix, root, tools, network, dir = join(root, "store")) {
    this.root = root;
    this.dir = dir;
    /** For commands that call Nix themselves. */
    this.env = {
      PATH: nix.bin ? `${nix.bin}:${process.env.PATH}` : process.env.PATH,
      NIX_CONF_DIR: join(root, "conf"),
      NIX_REMOTE: `local?store=${dir}&real=${root}/store&state=${root}/state&log=${root}/log`,
      NIX_PATH: `nixpkgs=${STAND_IN}`,
      STAND_IN_TOOLS: tools,
    };
    this.baseEnv = isolatedEnv(network);
  }

  realPath(path) {
    return path.replace(this.dir, join(this.root, "store"));
  }

  run(command, args, { env, ...options } = {}) {
    return run(command, args, { ...options, env: { ...this.baseEnv, ...this.env, ...env } });
  }

  /** Runs nix-build, with `args` as string arguments. The result also has `paths`, and `built`, the derivations' names. */
  async nixBuild(file, attrs = [], { args = {}, flags = [], ...options } = {}) {
    const words = [
      ...[attrs].flat().flatMap((attr) => ["-A", attr]),
      ...Object.entries(args).flatMap((pair) => ["--argstr", ...pair]),
    ];
    const result = await this.run("nix-build", [file, "--no-out-link", ...words, ...flags], options);
    const built = [...result.stderr.matchAll(/^building '.*\/\w{32}-(.*)\.drv'/gm)].map((match) => match[1]).sort();
    return Object.assign(result, { paths: result.stdout.split("\n"), built });
  }

  /** Builds attributes of a fixture that takes a project's folder. */
  buildFor(project, attrs, { fixture = "deps.nix", args, ...options } = {}) {
    return this.nixBuild(join(FIXTURES, fixture), attrs, { ...options, args: { project: project.dir, ...args } });
  }

  /** The one path that a build gives. */
  async build(project, attr, options) {
    return (await this.buildFor(project, attr, options)).paths[0];
  }

  /** The size of a path and of all that it refers to, less the stand-in's tools. */
  async closureBytes(path) {
    const { stdout } = await this.run("nix-store", ["--query", "--requisites", path]);
    const paths = stdout.split("\n").filter((each) => !/-(stdenv|host-tools|deno-(latest|[\d.]+))$/.test(each));
    const { stdout: sizes } = await this.run("nix-store", ["--query", "--size", ...paths]);
    return sizes.split("\n").reduce((sum, size) => sum + Number(size), 0);
  }

  /** The log of a build that must fail. */
  async failure(project, attr, options) {
    const { failed, stderr, stdout } = await this.buildFor(project, attr, { ...options, reject: false });
    if (!failed) throw new Error(`The build of ${attr} did not fail: ${stdout}`);
    return stderr;
  }
}

/** The dir adapter's tree, as it writes one outside the project, less the marks that it leaves for this one project. */
export async function dirTree(project, flags = []) {
  const out = tempDir("dir-adapter");
  await project.denofetch(["--out", out, ...flags]);
  return readTree(out, { ignore: /^\.denofetch-state|\/\.scripts-warned-/ });
}

/** Writes the generated folder, and keeps the dir adapter's tree to compare with as `project.expectedTree`. */
export async function generate(project, flags = []) {
  await project.denofetch(["--adapter", "nix", ...flags]);
  project.expectedTree = await dirTree(project, flags);
}

/** Runs an installed program with no network, no PATH and a new home. */
export function launch(program, args = [], { env, ...options } = {}) {
  return runOffline(program, args, { cwd: "/", env: { HOME: tempDir("home"), NO_COLOR: "1", ...env }, ...options });
}

/** A project on these npm packages, locked by real Deno. */
export async function npmProject(network, specs, files = {}, config = {}) {
  const imports = Object.fromEntries(specs.map((spec) => [spec.replace(/(?<=.)@.*/, ""), `npm:${spec}`]));
  const project = createProject(network, { "deno.json": { imports, ...config }, ...files });
  await project.denoOnline(LATEST_DENO, ["install", "--lockfile-only"]);
  return project;
}

/** Makes `make` run once, on first use, so that the tests of both Nix versions share what it gives. */
export function once(make) {
  let made;
  return () => (made ??= make());
}
