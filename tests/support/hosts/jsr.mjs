import { sha256, toBytes } from "../files.mjs";
import { moduleInfo } from "./module-graph.mjs";
import { highest, splitId } from "./versions.mjs";
import { WebHost } from "./web.mjs";

export class JsrRegistry extends WebHost {
  #versions = new Map();

  /**
   * Publishes `@scope/name@version` from a file map. `graph` is 2, 1 or "none"; `meta` adds to or replaces fields of
   * `<version>_meta.json`. Returns `{ url, integrity }`: the folder of the files, and the lock's hash.
   */
  publish(id, files, { exports = { ".": "./mod.ts" }, graph = 2, yanked, meta } = {}) {
    const [name, version] = splitId(id);
    const manifest = {};
    const modules = {};
    for (const [path, content] of Object.entries(files)) {
      const bytes = toBytes(content);
      this.put(`${name}/${version}/${path}`, bytes);
      manifest[`/${path}`] = { size: bytes.length, checksum: `sha256-${sha256(bytes)}` };
      if (graph !== "none" && /\.m?[jt]sx?$/.test(path)) modules[`/${path}`] = moduleInfo(path, String(bytes), graph);
    }
    const graphField = graph === "none" ? {} : { [`moduleGraph${graph}`]: modules };
    const versionMeta = JSON.stringify({ manifest, ...graphField, exports, ...meta });
    this.put(`${name}/${version}_meta.json`, versionMeta);

    const versions = { ...this.#versions.get(name), [version]: { yanked, createdAt: "2020-01-01T00:00:00Z" } };
    this.#versions.set(name, versions);
    const [scope, shortName] = name.slice(1).split("/");
    const latest = highest(Object.keys(versions).filter((each) => !versions[each].yanked));
    this.put(`${name}/meta.json`, { scope, name: shortName, latest, versions });
    return { url: `${this.url}${name}/${version}/`, integrity: sha256(versionMeta) };
  }
}
