import { cpSync, existsSync, mkdirSync, readFileSync, rmSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { denoBinary } from "./denos.mjs";
import { readTree, writeFiles } from "./files.mjs";
import { denofetch, denoOffline, isolatedEnv, run } from "./run.mjs";
import { tempDir } from "./temp.mjs";

const OUTPUTS = new Set([".deno-dir", "deno-deps", "node_modules", "vendor"]);

/** A folder with `files` in it, and a home and cache of its own. `env` adds to the environment of all its commands. */
export function createProject(network, files = {}, { name = "app", env } = {}) {
  const project = new Project(network, join(tempDir("project"), name), env);
  project.write(files);
  return project;
}

/** Commands take execa's options, with `cwd` relative to the project and `env` added to the project's. */
class Project {
  #network;
  #extraEnv;

  constructor(network, dir, extraEnv) {
    this.#network = network;
    this.#extraEnv = extraEnv;
    this.dir = dir;
    this.env = { ...isolatedEnv(network), ...extraEnv };
    this.home = this.env.HOME;
    this.cacheDir = this.env.DENOFETCH_CACHE_DIR;
    mkdirSync(dir, { recursive: true });
  }

  path(...parts) {
    return resolve(this.dir, ...parts);
  }

  write(files) {
    writeFiles(this.dir, files);
  }

  read(path) {
    return readFileSync(this.path(path), "utf8");
  }

  readJson(path) {
    return JSON.parse(this.read(path));
  }

  exists(path) {
    return existsSync(this.path(path));
  }

  remove(...paths) {
    for (const path of paths) rmSync(this.path(path), { recursive: true, force: true });
  }

  tree(path = ".deno-dir", options) {
    return readTree(this.path(path), options);
  }

  /** As a checkout on another machine: sources, lock and pins, but no output, and an empty home and cache. */
  clone({ name = basename(this.dir) } = {}) {
    const copy = createProject(this.#network, {}, { name, env: this.#extraEnv });
    cpSync(this.dir, copy.dir, { recursive: true, filter: (path) => !OUTPUTS.has(basename(path)) });
    return copy;
  }

  run(command, args, options) {
    return run(command, args, this.#options(options));
  }

  denofetch(args = [], options) {
    return denofetch(args, this.#options(options));
  }

  /** Where `denoOnline` keeps what it downloads. */
  onlineDenoDir(version) {
    return join(this.home, `deno-${version}`);
  }

  /** The oracle: real Deno, downloading from the stand-ins by itself. */
  async denoOnline(version, args, options) {
    const env = { DENO_DIR: this.onlineDenoDir(version), ...options?.env };
    return this.run(await denoBinary(version), args, { ...options, env });
  }

  /** Real Deno on our tree. Throws if it makes any request. Deno adds caches of its own to `denoDir`. */
  denoOffline(version, args, { denoDir = ".deno-dir", ...options } = {}) {
    return denoOffline(version, args, { ...this.#options(options), denoDir: this.path(denoDir) });
  }

  #options({ cwd = ".", env, ...options } = {}) {
    return { ...options, cwd: this.path(cwd), env: { ...this.env, ...env } };
  }
}
