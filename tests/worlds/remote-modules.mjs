// Random remote modules and types: cycles, diamonds, redirects, queries and odd characters, on several hosts and esm.sh.
import { randomSibling } from "./siblings.mjs";
import { fixed, relativeSpecifier, Source } from "./source.mjs";

const HOSTS = ["https://deno.land/", "https://modules.test/", "https://cdn.modules.test:8443/"];
const INSECURE_HOST = "http://insecure.test:8080/";
const FOLDERS = [
  "",
  "",
  "x/lib@1.0.0/",
  "x/lib@1.0.0/src/",
  "@Scope/Pkg@^2/",
  "a b/",
  "é/",
  "mod.ts/",
  "con/",
  "a:b/",
  "x.y./",
  "*a,b/",
];
const STEMS = [
  "mod",
  "mod",
  "Index",
  "a b",
  "ü",
  "a%20b",
  "a%2Fb",
  "100%",
  "a+b",
  "[id]",
  "a|b",
  "(it)",
  "{x}",
  "~a^",
  "a-name-of-more-than-thirty-characters-",
];
const QUERIES = ["?v=1", "?a=1&b=2", "?", "?deps=a@^1,b/c", "?q=a b", "?é=<x>", "?file=a.json", "?x=%2F{}|"];
const EXTENSIONS = {
  ts: [".ts", ".ts", ".mts", "", ".js"],
  js: [".js", ".js", ".mjs", "", "/"],
  types: [".d.ts", ".d.ts", ".d.mts"],
  json: [".json", ""],
};
const CONTENT_TYPES = {
  ts: ["application/typescript; charset=utf-8", "text/typescript", "application/x-typescript"],
  js: ["application/javascript; charset=utf-8", "text/javascript", "text/javascript; charset=UTF-8"],
  types: ["application/typescript; charset=utf-8"],
  json: ["application/json"],
};

/**
 * Publishes modules, which also import some of `outside`. Gives their `targets`, and `moveOn`, which points each
 * redirect elsewhere, as hosts do after a release.
 */
export function publishRemote(random, network, { outside, siblingKinds }) {
  const hosts = random.some(HOSTS, 1, 2).map((url) => network.webAt(url));
  // A secure module cannot import an insecure one.
  const insecure = random.list(0, 1, () => newModule(random, network.webAt(INSECURE_HOST), "js", "Insecure"));
  const secure = random.list(3, 18, (index) =>
    newModule(random, random.pick(hosts), random.weighted({ ts: 4, js: 4, types: 5, json: 1 }), index),
  );
  const modules = [...secure, ...insecure];
  const redirects = secure.flatMap((module) => addRedirects(random, module, hosts));
  const esm = publishEsm(random, network.esm);

  const declarations = secure.filter(({ kind }) => kind === "types");
  for (const module of modules) if (module.kind === "js") [module.types] = random.some(declarations, 0, 2);
  for (const module of modules) {
    const near = module.kind === "types" ? [...declarations, ...random.some(secure, 1)] : secure;
    const neighbours = near.filter((other) => other !== module);
    const imports = [...random.some(neighbours, 0, 3), ...random.some([...outside, ...esm], 0, 1)];
    if (random.chance(0.12)) {
      const sibling = randomSibling(random, siblingKinds);
      module.host.putAll(sibling.files);
      imports.push(fixed(sibling.kind, `/${sibling.path}`));
    }
    publishModule(random, module, imports);
  }
  const moveOn = () => {
    for (const { host, path } of redirects) host.redirect(path, host.put("newer.ts", 'throw "Not what was locked.";'));
    for (const { name } of esm) network.esm.publish(`${name}@1.99.0`, { "index.js": 'throw "Not what was locked.";' });
  };
  const inline = random
    .some(
      secure.filter(({ kind }) => kind === "js"),
      0,
      1,
    )
    .map(throughDataUrl);
  const assets = siblingKinds.includes("asset") ? [fixed("asset", hosts[0].put("Read me.txt?raw", "an asset"))] : [];
  return { targets: [...modules, ...esm, ...inline, ...assets], moveOn };
}

function throughDataUrl(module) {
  const text = `import ${JSON.stringify(module.specifierFor({}))};`;
  return fixed("js", `data:text/javascript;base64,${Buffer.from(text).toString("base64")}`);
}

function newModule(random, host, kind, index) {
  const extension = random.pick(EXTENSIONS[kind]);
  const file = random.pick(FOLDERS) + random.pick(STEMS) + index + extension;
  const query = random.chance(0.25) ? random.pick(QUERIES) : "";
  const module = { kind, host, file, query, extension, name: `remote${index}`, aliases: [] };
  module.specifierFor = (importer) => {
    if (module.aliases.length > 0 && random.chance(0.6)) return random.pick(module.aliases);
    const forms = [host.url + file];
    if (importer.host === host) forms.push(`/${file}`, relativeSpecifier(importer.file, file));
    return random.pick(forms) + query + (random.chance(0.04) ? "#fragment" : "");
  };
  return module;
}

/** Up to three hops that lead to the module. Each may be imported. */
function addRedirects(random, module, hosts) {
  let next = { host: module.host, path: module.file + module.query };
  return random.list(0, random.chance(0.4) ? 3 : 0, (hop) => {
    const host = random.pick(hosts);
    const path = `${random.pick(["latest/", "x/lib@^1/", ""])}${module.name}-${hop}${random.pick([module.extension, ""])}`;
    const { href } = new URL(next.host.url + next.path);
    const location = host === next.host && random.chance(0.5) ? href.slice(host.url.length - 1) : href;
    module.aliases.push(host.redirect(path, location, random.pick([301, 302, 307, 308])));
    return (next = { host, path });
  });
}

function publishModule(random, module, imports) {
  const { kind, host, file, query, extension } = module;
  const isTypedByName = ["ts.ts", "js.js", "types.d.ts"].includes(kind + extension);
  const headers = {
    "content-type":
      isTypedByName && random.chance(0.2) ? "text/plain; charset=utf-8" : random.pick(CONTENT_TYPES[kind]),
  };
  if (random.chance(0.05)) headers["x-deno-warning"] = "Pin a version.";
  if (kind === "json") return host.put(file + query, { name: module.name }, headers);

  const source = new Source(random, module);
  const namesTypesInHeader = module.types && random.chance(0.6);
  if (namesTypesInHeader) headers["x-typescript-types"] = toAscii(module.types.specifierFor(module));
  else if (module.types && random.chance(0.6)) source.declareWith(module.types);
  for (const target of imports) source.importAnyhow(target);
  return host.put(file + query, String(source), headers);
}

const toAscii = (text) => text.replace(/[^!-~]/g, encodeURIComponent);

/** Packages whose code imports the later ones by range, and whose types import any of them. */
function publishEsm(random, esm) {
  const names = random.some(["react", "@ui/kit", "sched"], 0, 3);
  return names.map((name, index) => {
    const imports = random
      .some(names.slice(index + 1), 0, 2)
      .map(
        (other) => `import "/${other}@${random.pick(["^1.0.0", "~1.2", "1.2.0", ">=1.0.0 <2"])}?target={{target}}";`,
      );
    const types = random
      .some(names, 0, 2)
      .map((other) => `import "${esm.url}${other}@1.2.0/${random.pick(["index", "more"])}.d.ts";`);
    esm.publish(`${name}@1.2.0`, {
      "index.js": `${imports.join("\n")}\nconsole.log("${name} for {{target}}");`,
      "hooks.js": `import "./index.mjs";\nconsole.log("${name}/hooks");`,
      "index.d.ts": `${types.join("\n")}\nexport * from "./more.d.ts";`,
      "more.d.ts": `${random.chance(0.5) ? 'import "./index.d.ts";' : ""}\nexport {};`,
    });
    const specifierFor = () =>
      esm.url +
      name +
      random.pick(["", "@1", "@^1.2", "@1.2.0", "@1.2.0"]) +
      random.pick(["", "", "/hooks"]) +
      random.pick(["", "", "?dev", "?target=es2022", "?no-dts", "?deps=a@1&external=b"]);
    return { kind: "js", name, specifierFor };
  });
}

/** A JSX import source on a host of its own, whose runtime has hidden types. */
export function publishJsxRuntime(network) {
  const host = network.webAt("https://jsx.test/");
  host.put("v1/types.d.ts", "export namespace JSX { interface IntrinsicElements { b: object } }");
  const headers = { "content-type": "text/javascript", "x-typescript-types": "./types.d.ts" };
  host.put("v1/jsx-runtime", "export const jsx = (tag) => tag;", headers);
  return fixed("jsx", `${host.url}v1`);
}
