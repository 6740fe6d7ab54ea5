import { createHash } from "node:crypto";
import { readFile } from "node:fs/promises";
import { toBytes } from "../files.mjs";
import { GRAPHS, npmGraph } from "../npm-graphs.mjs";
import { makeTarball } from "../tarball.mjs";
import { highest, splitId } from "./versions.mjs";

const ABBREVIATED_TYPE = "application/vnd.npm.install-v1+json";
const ABBREVIATED_FIELDS = new Set(
  `name version dist deprecated dependencies optionalDependencies devDependencies bundleDependencies peerDependencies
   peerDependenciesMeta bin directories engines os cpu hasInstallScript`.split(/\s+/),
);
/** Long ago, so that no minimum age of a dependency applies. */
const PUBLISHED = "2020-01-01T00:00:00.000Z";

export class NpmRegistry {
  /** From a name to `{ versions: Map, tags }`. */
  #packages = new Map();
  /** From a path to a function that gives the bytes. */
  #tarballs = new Map();

  constructor(url) {
    this.url = url;
  }

  /**
   * Publishes `name@version` from a file map. Its "package.json" needs neither name nor version. Files that start
   * with `#!` are executable, unless `modes` (from path to mode) says otherwise.
   *
   * Other options: `tarball` (bytes to serve instead), `tarballPath` (below the registry, or a whole URL), `sha1`
   * (give a `shasum` alone, as old packages do), `metadata` (fields that only the registry has, such as
   * `deprecated`) and `tags`. Returns `{ url, integrity, shasum, tarball }`.
   */
  publish(id, files = {}, { modes = {}, tarball, tarballPath, sha1, metadata, tags } = {}) {
    const [name, version] = splitId(id);
    const packageJson = { name, version, ...JSON.parse(toBytes(files["package.json"] ?? {})) };
    tarball ??= makeTarball(
      Object.entries({ ...files, "package.json": packageJson }).map(([path, content]) => ({
        path: `package/${path}`,
        content,
        mode: modes[path] ?? (typeof content === "string" && content.startsWith("#!") ? 0o755 : 0o644),
      })),
    );
    const shasum = createHash("sha1").update(tarball).digest("hex");
    const integrity = sha1 ? undefined : `sha512-${createHash("sha512").update(tarball).digest("base64")}`;
    const hasInstallScript =
      ["preinstall", "install", "postinstall"].some((s) => packageJson.scripts?.[s]) || undefined;
    const manifest = { ...packageJson, hasInstallScript, ...metadata };
    const url = this.#add(manifest, { integrity, shasum }, () => tarball, tarballPath);
    for (const tag of tags ?? []) this.#packages.get(name).tags[tag] = version;
    return { url, integrity, shasum, tarball };
  }

  /** Publishes the real packages that `specs` (such as `GRAPHS.small`) resolve to, and returns them. */
  async publishReal(specs) {
    const packages = await npmGraph(specs);
    for (const { manifest, integrity, shasum, file } of packages) {
      this.#add(manifest, { integrity, shasum }, () => readFile(file));
    }
    // Up to 2.5, Deno takes this range to mean the versions that it was released with.
    if (packages.some(({ manifest }) => manifest.dependencies?.["@types/node"] === "*")) {
      await this.publishReal(GRAPHS.nodeTypes);
    }
    return packages;
  }

  unpublish(id) {
    const [name, version] = splitId(id);
    const { versions } = this.#packages.get(name);
    this.#tarballs.delete(versions.get(version).dist.tarball);
    versions.delete(version);
  }

  async respond({ path, base, headers }) {
    const name = decodeURIComponent(path);
    if (this.#tarballs.has(name)) {
      return { headers: { "content-type": "application/octet-stream" }, body: await this.#tarballs.get(name)() };
    }
    if (this.#packages.has(name)) {
      const abbreviated = headers.accept?.includes(ABBREVIATED_TYPE);
      return json(this.#packument(name, base, abbreviated), abbreviated ? ABBREVIATED_TYPE : undefined);
    }
    const [, parent, selector] = /^(.+)\/([^/]+)$/.exec(name) ?? [];
    if (!this.#packages.has(parent)) return undefined;
    const packument = this.#packument(parent, base, false);
    const manifest = packument.versions[packument["dist-tags"][selector] ?? selector];
    return manifest && json(manifest);
  }

  #add(manifest, hashes, read, path) {
    const { name, version } = manifest;
    path ??= `${name}/-/${name.split("/").at(-1)}-${version}.tgz`;
    if (!this.#packages.has(name)) this.#packages.set(name, { versions: new Map(), tags: {} });
    this.#packages.get(name).versions.set(version, { ...manifest, dist: { ...hashes, tarball: path } });
    this.#tarballs.set(path, read);
    return new URL(path, this.url).href;
  }

  #packument(name, base, abbreviated) {
    const { versions, tags } = this.#packages.get(name);
    const render = (manifest) => ({
      ...Object.fromEntries(Object.entries(manifest).filter(([key]) => !abbreviated || ABBREVIATED_FIELDS.has(key))),
      dist: { ...manifest.dist, tarball: new URL(manifest.dist.tarball, base).href },
    });
    const each = (value) => Object.fromEntries([...versions].map(([version, manifest]) => [version, value(manifest)]));
    return {
      name,
      "dist-tags": { latest: highest([...versions.keys()]), ...tags },
      versions: each(render),
      ...(abbreviated ? { modified: PUBLISHED } : { time: each(() => PUBLISHED) }),
    };
  }
}

const json = (value, type = "application/json") => ({ headers: { "content-type": type }, body: JSON.stringify(value) });
