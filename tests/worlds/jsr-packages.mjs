// Random JSR packages: several versions and exports, assets, hidden types, and imports of npm and of each other.
import { randomSibling } from "./siblings.mjs";
import { fixed, relativeSpecifier, Source } from "./source.mjs";

const NAMES = ["@std/path", "@std/fs", "@a-b/c-d", "@me/lib", "@me/a-name-of-over-thirty-characters"];
const VERSIONS = ["0.3.1", "1.0.0", "1.1.0", "2.0.0-rc.1", "3.0.0+build.5"];
const FOLDERS = ["", "", "src/", "src/Deep/er/", "_util/", "v1.ts/", "[id]/"];
const STEMS = ["mod", "Main", "a+b", "$x", "(y)", "a@b", "index.min", "a_file_name_of_over_thirty_characters_"];
const EXTENSIONS = { ts: [".ts", ".ts", ".mts"], js: [".js", ".mjs"], types: [".d.ts", ".d.mts"], json: [".json"] };

/** Publishes packages, and gives a target for each export. */
export function publishJsr(random, registry, { npm, siblingKinds }) {
  const versions = random
    .some(NAMES, 2, 4)
    .flatMap((name) => random.some(VERSIONS, 1, 2).map((version) => ({ name, version })));
  // All versions of a package have the same exports, since a range may lead to any of them.
  const exportsOf = (name) => [".", ...random.fork(name).some(["./extra", "./sub/path", "./with-dash"], 0, 2)];
  const targets = versions.flatMap((pkg) => exportsOf(pkg.name).map((key) => jsrTarget(random, pkg, key)));

  for (const [index, { name, version }] of versions.entries()) {
    const others = targets.filter(({ pkg }) => pkg.name !== name);
    const outside = [...others, ...random.some(npm, 2)];
    const { files, exports } = randomPackage(random, `jsr${index}`, exportsOf(name), outside, siblingKinds);
    registry.publish(`${name}@${version}`, files, { exports, graph: random.pick([2, 2, 2, 1, "none"]) });
  }
  return targets;
}

function jsrTarget(random, pkg, key) {
  const version = pkg.version.replace(/\+.*/, "");
  const ranges = version.includes("-")
    ? [version, `^${version}`]
    : [version, `^${version}`, `~${version}`, version[0], "*"];
  const requirement = () => `jsr:${pkg.name}@${random.pick(ranges)}`.replace(/@\*$/, "");
  return { kind: "ts", pkg, subpath: key.slice(1), requirement, specifierFor: () => requirement() + key.slice(1) };
}

function randomPackage(random, label, exportKeys, outside, siblingKinds) {
  const newModule = (kind, index) => {
    const path = random.pick(FOLDERS) + random.pick(STEMS) + index + random.pick(EXTENSIONS[kind]);
    return {
      kind,
      path,
      name: `${label}_${index}`,
      specifierFor: (importer) => relativeSpecifier(importer.path, path),
    };
  };
  const kinds = [
    ...exportKeys.map(() => random.pick(["ts", "ts", "js"])),
    ...random.list(0, 5, () => random.weighted({ ts: 3, js: 2, types: 2, json: 1 })),
  ];
  const modules = kinds.map(newModule);
  const declarations = modules.filter(({ kind }) => kind === "types");
  for (const module of modules) if (module.kind === "js") [module.types] = random.some(declarations, 0, 1);

  const files = { "README.md": "# Nothing imports this", "mod_test.ts": 'import "jsr:@no/such-package";' };
  for (const module of modules) {
    if (module.kind === "json") {
      files[module.path] = { name: module.name };
      continue;
    }
    const source = new Source(random, module);
    if (module.types && random.chance(0.5)) source.declareWith(module.types);
    const neighbours = modules.filter((other) => other !== module);
    for (const target of [...random.some(neighbours, 0, 2), ...random.some(outside, 0, 1)]) source.importAnyhow(target);
    if (random.chance(0.12)) {
      const sibling = randomSibling(random, siblingKinds);
      Object.assign(files, sibling.files);
      source.import(fixed(sibling.kind, relativeSpecifier(module.path, sibling.path)));
    }
    files[module.path] = String(source);
  }
  return { files, exports: Object.fromEntries(exportKeys.map((key, index) => [key, `./${modules[index].path}`])) };
}
