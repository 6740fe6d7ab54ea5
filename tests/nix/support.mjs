// Real Nix, sandboxed, with import from derivation forbidden, in stores of its own and with a stand-in for nixpkgs.
import { chmodSync, existsSync, mkdirSync, realpathSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import {
  CLI,
  DENO_VERSIONS,
  denoBinary,
  describeWith,
  isolatedEnv,
  LATEST_DENO,
  REPO,
  run,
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

export const STAND_IN = join(REPO, "tests/nix/pkgs");
export const FIXTURES = join(REPO, "tests/nix/fixtures");

export function describeEachNix(title, body) {
  for (const nix of [OLD_NIX, MODERN_NIX]) describeWith(nix.needs, `${title}, on ${nix.name}`, () => body(nix));
}

/** What nixpkgs' stdenv has on PATH, of those that the library or the tests use. */
const STDENV = `bash sh base64 basename cat chmod cp cut date dirname echo env false head id install ln ls mkdir mktemp mv nproc
  printf pwd readlink realpath rm rmdir sha1sum sha256sum sha384sum sha512sum sleep sort stat tail tee test touch tr true uname wc
  find xargs cmp diff sed grep tar gzip make patch`;
const COMMANDS = { stdenv: STDENV, cc: "cc c++ gcc g++ as ld ar", curl: "curl", python3: "python3" };
const NODE_PREFIX = dirname(dirname(realpathSync(process.execPath)));

let madeTools;

/** A folder for each tool of the stand-in, with links to the host's. */
async function makeTools() {
  const folder = tempDir("tools");
  const link = (target, path) => {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    symlinkSync(target, join(folder, path));
  };
  for (const [tool, commands] of Object.entries(COMMANDS)) {
    for (const command of commands.split(/\s+/)) link(`/usr/bin/${command}`, `${tool}/bin/${command}`);
  }
  for (const path of ["bin/node", "bin/npm", "include/node", "lib/node_modules"]) link(join(NODE_PREFIX, path), `nodejs/${path}`);
  const denos = [];
  for (const version of DENO_VERSIONS) {
    denos.push(await denoBinary(version));
    link(denos.at(-1), `deno-${version}/bin/deno`);
  }
  link(await denoBinary(LATEST_DENO), "deno-latest/bin/deno");
  writeFiles(folder, { "denofetch/bin/denofetch": `#!/bin/sh\nexec '${NODE_PREFIX}/bin/node' '${CLI}' "$@"\n` });
  chmodSync(join(folder, "denofetch/bin/denofetch"), 0o755);

  const system = ["/bin", "/usr", "/lib", "/lib64", "/etc/alternatives"].filter(existsSync);
  // Never a path below another: Nix would empty the host's file as it made the mount point.
  const others = [REPO, NODE_PREFIX, ...denos.map(dirname)];
  const isBelow = (path, list) => list.some((parent) => path.startsWith(`${parent}/`));
  return { folder, mounts: [...new Set([...system, ...others])].filter((path, _, all) => !isBelow(path, all)), isBelow };
}

/** An empty store. `settings` are further lines of nix.conf, and `mounts` further paths for the sandbox. */
export async function createStore(nix, network, { settings = [], mounts = [] } = {}) {
  const tools = await (madeTools ??= makeTools());
  const root = tempDir("nix");
  const extra = [...(network ? [network.caFile] : []), ...mounts].filter((path) => !tools.isBelow(path, tools.mounts));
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
  return new Store(nix, root, tools.folder, network);
}

class Store {
  constructor(nix, root, tools, network) {
    this.root = root;
    this.dir = join(root, "store");
    /** For commands that call Nix themselves. */
    this.env = {
      PATH: nix.bin ? `${nix.bin}:${process.env.PATH}` : process.env.PATH,
      NIX_CONF_DIR: join(root, "conf"),
      NIX_REMOTE: `local?store=${this.dir}&state=${root}/state&log=${root}/log`,
      NIX_PATH: `nixpkgs=${STAND_IN}`,
      STAND_IN_TOOLS: tools,
    };
    this.baseEnv = isolatedEnv(network);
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

  /** The one path that a build gives. */
  async build(file, attr, options) {
    return (await this.nixBuild(file, attr, options)).paths[0];
  }

  /** The log of a build that must fail. */
  async failure(file, attr, options) {
    const { failed, stderr, stdout } = await this.nixBuild(file, attr, { ...options, reject: false });
    if (!failed) throw new Error(`The build of ${attr} did not fail: ${stdout}`);
    return stderr;
  }
}
