// A random project on a world's packages: a workspace, import maps, and sources that the entry point may not reach.
import { randomDependencies } from "./npm-graph.mjs";
import { fixed, relativeSpecifier, RUN_QUEUE, SETUP, Source } from "./source.mjs";

/**
 * Gives the project's `files`, and the paths of its `sources`. main.ts is the entry point, and other.ts imports what
 * pruning may drop. With `inPackageJson`, the project's npm packages are declared there. `sharedImports` go
 * into the root's import map, for remote modules to use.
 */
export function randomProject(random, { npm, jsr, remote, jsx, settings, inPackageJson, sharedImports, hasTsconfig }) {
  const root = new Folder(random, "", inPackageJson && npm.packages, sharedImports);
  const newMember = (index) => {
    const hasPackageJson = inPackageJson && (settings.nodeModulesDir === "manual" || random.chance(0.6));
    return new Folder(random, `${random.pick(["packages/", ""])}member${index}/`, hasPackageJson && npm.packages);
  };
  const members = random.chance(0.3) ? random.list(1, 2, newMember) : [];
  const outside = [npm.targets, jsr, remote].filter((targets) => targets.length > 0);
  const files = { "setup.ts": SETUP };

  const addSource = (folder, path, local, count) => {
    const kind = path.endsWith(".d.ts") ? "types" : path.endsWith(".js") ? "js" : "ts";
    const module = { kind, path: folder.path + path, name: (folder.path + path).replace(/\W/g, "_") };
    const source = new Source(random, module);
    for (const target of local) source.import(target);
    const pickOutside = () => folder.map(random.pick(random.pick(outside)));
    for (const target of random.list(...count, pickOutside)) source.importAnyhow(target);
    if (path.endsWith(".tsx")) source.useJsx(root.config.compilerOptions.jsxImportSource ? undefined : jsx);
    files[module.path] = String(source);
    return { kind, specifierFor: (importer) => relativeSpecifier(importer.path, module.path) };
  };

  const memberTargets = members.map((member, index) => {
    Object.assign(member.config, { name: `@app/member${index}`, version: "1.0.0", exports: "./mod.ts" });
    addSource(member, "mod.ts", [], [1, 3]);
    return fixed("ts", member.config.name);
  });
  root.config.compilerOptions = randomCompilerOptions(random, jsx, remote);
  const helpers = random
    .some(["src/lib.ts", "src/plain.js", "src/my types.d.ts", "src/page.tsx", ".hidden/util.ts"], 0, 3)
    .map((path) => addSource(root, path, [], [1, 3]));
  addSource(root, "main.ts", [...random.some(helpers, 1, 3), ...random.some(memberTargets, 1, 2)], [3, 8]);
  addSource(root, "other.ts", [...helpers, ...memberTargets], [1, 3]);
  for (const entry of ["main.ts", "other.ts"]) files[entry] = asEntryPoint(files[entry]);

  const sources = Object.keys(files);
  Object.assign(root.config, settings);
  if (members.length > 0) root.config.workspace = members.map(({ path }) => `./${path.slice(0, -1)}`);
  else if (hasTsconfig) {
    files["tsconfig.json"] = { compilerOptions: root.config.compilerOptions };
    delete root.config.compilerOptions;
  }
  for (const folder of [root, ...members]) Object.assign(files, folder.files({ isAlone: members.length === 0 }));
  return { files, sources };
}

/** Triple-slash references must stay above the first import. */
function asEntryPoint(text) {
  return text.replace(/^(\/\/\/.*\n)*/, '$&import "./setup.ts";\n') + RUN_QUEUE;
}

function randomCompilerOptions(random, jsx, remote) {
  const options = {};
  if (random.chance(0.3)) Object.assign(options, { jsx: "react-jsx", jsxImportSource: jsx.specifierFor() });
  const declarations = random.some(
    remote.filter(({ kind }) => kind === "types"),
    0,
    random.chance(0.3) ? 1 : 0,
  );
  if (declarations.length > 0) options.types = declarations.map((target) => target.specifierFor({}));
  return options;
}

/** The root or a member, with the names that its sources import things by. */
class Folder {
  config = {};
  #random;
  #imports;
  #scoped = {};
  #dependencies;

  constructor(random, path, npmPackages, imports = {}) {
    this.#imports = { ...imports };
    this.#random = random;
    this.path = path;
    if (npmPackages) this.#dependencies = randomDependencies(random, npmPackages, 1, 4);
  }

  /** The target as this folder's sources name it: directly, or through its import map or package.json. */
  map(target) {
    const random = this.#random;
    if (target.kind === "npm" && this.#dependencies) return fixed("npm", random.pick(Object.keys(this.#dependencies)));
    // `deno install` would load an asset in the import map as code.
    if (random.chance(0.4) || target.kind === "asset") return target;

    const key = `${random.pick(["dep", "@dep/x", "#dep", "$dep"])}${Object.keys({ ...this.#imports, ...this.#scoped }).length}`;
    // Only the root may have scopes.
    const imports = this.path === "" && random.chance(0.15) ? this.#scoped : this.#imports;
    if (target.requirement) {
      imports[key] = target.requirement();
      // Deno adds the key for subpaths by itself in `imports` of deno.json, but not in a scope or a separate file.
      if (target.subpath) imports[`${key}/`] = `${imports[key].replace(":", ":/")}/`;
      return { ...target, specifierFor: () => key + (target.subpath ?? "") };
    }
    // Below a prefix, Deno decodes a path and encodes it again.
    if (target.file && !target.query && !target.file.includes("%") && random.chance(0.4)) {
      imports[`${key}/`] = target.host.url;
      return { ...target, specifierFor: () => `${key}/${target.file}` };
    }
    imports[key] = target.specifierFor({});
    return { ...target, specifierFor: () => key };
  }

  files({ isAlone }) {
    const random = this.#random;
    const files = {};
    const importMap = {
      imports: this.#imports,
      ...(Object.keys(this.#scoped).length > 0 && { scopes: { "./": this.#scoped } }),
    };
    if (isAlone && random.chance(0.2)) {
      files["import_map.json"] = importMap;
      this.config.importMap = "./import_map.json";
    } else Object.assign(this.config, importMap);

    if (random.chance(0.2))
      files[`${this.path}deno.jsonc`] =
        `// A comment.\n${JSON.stringify(this.config, null, 2).replace(/\n}$/, ",\n}")}\n`;
    else files[`${this.path}deno.json`] = this.config;
    if (this.#dependencies) files[`${this.path}package.json`] = { type: "module", dependencies: this.#dependencies };
    return files;
  }
}
