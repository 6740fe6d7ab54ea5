import { highest, splitId } from "./versions.mjs";
import { fileResponse, redirectResponse, WebHost } from "./web.mjs";

/**
 * Answers as esm.sh does. `/name` and `/name@range` redirect to the highest version. `/name@1.0.0` re-exports the
 * build for `?target=` or, without one, for the user agent, so Deno and curl get different bytes.
 */
export class EsmHost extends WebHost {
  #packages = new Map();

  /**
   * `files` holds "index.js", further modules ("hooks.js" is `/name@1.0.0/hooks`) and declarations: "index.d.ts"
   * becomes the `X-TypeScript-Types` of "index.js". `{{target}}` in a module stands for its build's target.
   */
  publish(id, files) {
    const [name, version] = splitId(id);
    this.#packages.set(name, { ...this.#packages.get(name), [version]: files });
    for (const path of Object.keys(files)) if (path.endsWith(".d.ts")) this.put(`${id}/${path}`, files[path]);
    return this.url + id;
  }

  respond(request) {
    return super.respond(request) ?? this.#module(request);
  }

  #module({ path, query, base, headers }) {
    const [, name, range = "*", rest = ""] =
      /^((?:@[^/]+\/)?[^/@]+)(?:@([^/]+))?(\/.*)?$/.exec(decodeURIComponent(path)) ?? [];
    const versions = this.#packages.get(name) ?? {};
    const version = highest(Object.keys(versions), range === "latest" ? "*" : range);
    if (!version) return undefined;
    const id = `${name}@${version}`;
    if (version !== range) return redirectResponse(base + id + rest + query);

    const files = versions[version];
    const [, builtFor, built] = /^\/([^/]+)\/(.+)\.mjs$/.exec(rest) ?? [];
    const module = built ?? (rest.slice(1) || "index");
    const code = files[`${module}.js`];
    if (code === undefined) return undefined;
    if (built)
      return fileResponse("module.js", `/* esm.sh - ${id} ${builtFor} */\n${code.replaceAll("{{target}}", builtFor)}`);

    const target = new URLSearchParams(query).get("target");
    const build = `"/${id}/${target ?? targetOf(headers["user-agent"])}/${module}.mjs"`;
    const defaultExport = code.includes("export default") ? `export { default } from ${build};\n` : "";
    const hasTypes = `${module}.d.ts` in files && !new URLSearchParams(query).has("no-dts");
    return fileResponse("module.js", `/* esm.sh - ${id} */\nexport * from ${build};\n${defaultExport}`, {
      vary: target ? undefined : "User-Agent",
      "x-typescript-types": hasTypes ? `${base}${id}/${module}.d.ts` : undefined,
    });
  }
}

function targetOf(userAgent = "") {
  if (userAgent.startsWith("Deno/")) return "denonext";
  return /^(undici|Node)/.test(userAgent) ? "node" : "es2022";
}
