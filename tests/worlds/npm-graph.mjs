// Random npm packages, and package.json workspaces that depend on them. It knows nothing of Deno, so that any package
// manager can be the judge.
import semver from "semver";

const NAMES = [
  ..."left right core utils plugin preset with.dot snake_case a-1 UpperCase".split(" "),
  ..."@scope/core @scope/under__score @other/util @Scope/Upper".split(" "),
  "@a-scope-with-a-long-name/and-a-package-with-a-longer-name-than-that",
];
const VERSIONS = ["0.1.0", "1.0.0", "1.2.0", "1.2.5", "2.0.0", "3.0.0-beta.1"];
const PLATFORMS = [
  { os: ["linux"], cpu: ["x64"] },
  { os: ["linux"], cpu: ["arm64"] },
  { os: ["darwin"] },
  { os: ["win32"], cpu: ["x64", "ia32"] },
  { os: ["!win32"] },
  { os: ["!linux"] },
  { cpu: ["!x64"] },
];

/** How likely each feature is, for one package or one dependency. Set one to 0 to do without it. */
export const NPM_CHANCES = {
  peers: 0.4,
  optionalPeers: 0.25,
  aliases: 0.15,
  optional: 0.25,
  cycles: 0.15,
  bins: 0.25,
  scripts: 0.1,
  tags: 0.05,
  upperCase: 1,
  /** Only a SHA-1, a tarball at a path of its own, or a deprecation. */
  oddPublishing: 0.1,
};

/**
 * Gives packages as `{ id, name, version, manifest, files, options, tags }`. Every range in them has a match. Those for
 * some platforms only have `isNative`, and are always optional.
 *
 * `require(name).describe()` gives a package's id, with what it finds under each name that it declares, three levels
 * deep: `a@1.0.0(b=b@2.0.0, peer=absent)`. Its bin prints the same.
 */
export function randomNpmGraph(random, { minNames = 3, maxNames = 7, ...overrides } = {}) {
  const chances = { ...NPM_CHANCES, ...overrides };
  const allowed = NAMES.filter((name) => name === name.toLowerCase() || random.chance(chances.upperCase));
  const names = random.some(allowed, minNames, maxNames);
  const packages = names.flatMap((name) => random.some(VERSIONS, 1, 3).map((version) => newPackage(name, version)));
  for (const pkg of packages) if (random.chance(chances.tags)) pkg.tags.push(`tag-${packages.indexOf(pkg)}`);

  const natives = random.some(PLATFORMS, 2, 4).map((platform, index) => {
    const pkg = { ...newPackage(`@native/build-${index}`, "1.0.0"), isNative: true };
    Object.assign(pkg.manifest, platform);
    if (random.chance(0.3)) pkg.manifest.dependencies = randomDependencies(random, packages, 1, 1, chances);
    return pkg;
  });
  for (const pkg of packages) {
    const later = packages.filter(({ name }) => names.indexOf(name) > names.indexOf(pkg.name));
    const others = packages.filter(({ name }) => name !== pkg.name);
    addDependencies(random, pkg, random.chance(chances.cycles) ? others : later, natives, chances);
    // An alias is the one way for a package to depend on another version of itself.
    const twin = packages.find((other) => other.name === pkg.name && other !== pkg);
    if (twin && random.chance(chances.aliases * chances.cycles * 4)) {
      pkg.manifest.dependencies.twin = `npm:${twin.id}`;
    }
  }
  return [...packages, ...natives].map((pkg) => addFiles(random, pkg, chances));
}

function newPackage(name, version) {
  return { id: `${name}@${version}`, name, version, manifest: {}, files: {}, options: {}, tags: [] };
}

/** A range that `pkg` satisfies, though a later version may too. */
export function randomRange(random, { version, tags = [] }) {
  if (tags.length > 0 && random.chance(0.5)) return tags[0];
  if (semver.prerelease(version)) return random.pick([version, `^${version}`]);
  const [major, minor] = version.split(".");
  return random.pick([version, version, `^${version}`, `^${version}`, `~${major}.${minor}`, major, `${major}.x`, "*"]);
}

/** A `dependencies` field on some of `packages`. */
export function randomDependencies(random, packages, min, max, { aliases = NPM_CHANCES.aliases } = {}) {
  const portable = packages.filter(({ isNative }) => !isNative);
  const entries = random.some(portable, min, max).map((pkg) => {
    const range = randomRange(random, pkg);
    if (!random.chance(aliases)) return [pkg.name, range];
    return [random.pick(["alias", "alias-2", "@alias/scoped"]), `npm:${pkg.name}@${range}`];
  });
  return Object.fromEntries(entries);
}

function addDependencies(random, { manifest }, candidates, natives, chances) {
  manifest.dependencies = randomDependencies(random, candidates, 0, 3, chances);
  const unused = () => candidates.filter(({ name }) => !declaredNames(manifest).includes(name));
  const addPeer = (pkg) => {
    const range = semver.prerelease(pkg.version)
      ? pkg.version
      : random.pick(["*", "*", `>=${pkg.version}`, `^${pkg.version}`]);
    manifest.peerDependencies = { ...manifest.peerDependencies, [pkg.name]: range };
  };
  if (random.chance(chances.peers)) random.some(unused(), 1, 2).forEach(addPeer);
  for (const pkg of random.chance(chances.optionalPeers) ? random.some(unused(), 1) : []) {
    addPeer(pkg);
    manifest.peerDependenciesMeta = { [pkg.name]: { optional: true } };
  }
  if (random.chance(chances.optional)) {
    const optional = [...random.some(natives, 1, 3), ...random.some(unused(), 0, 1)];
    manifest.optionalDependencies = Object.fromEntries(optional.map(({ name, version }) => [name, version]));
  }
}

function declaredNames({ dependencies, devDependencies, optionalDependencies, peerDependencies }) {
  return Object.keys({ ...dependencies, ...devDependencies, ...optionalDependencies, ...peerDependencies });
}

/** The text of a CommonJS module that exports `describe`. */
export function describingModule(id, manifest) {
  return `function find(name, depth) {
  try {
    return require(name).describe(depth);
  } catch (error) {
    if (/MODULE_NOT_FOUND/.test(error.code)) return "absent";
    throw error;
  }
}
const names = ${JSON.stringify(declaredNames(manifest))};
exports.describe = (depth = 3) =>
  ${JSON.stringify(id)} + (depth > 0 && names.length > 0 ? "(" + names.map((name) => name + "=" + find(name, depth - 1)).join(", ") + ")" : "");
`;
}

function addFiles(random, pkg, chances) {
  const { id, name, manifest, files, options } = pkg;
  files["index.js"] = describingModule(id, manifest);
  files["lib/sub.js"] = 'exports.describe = require("../index.js").describe;';
  if (random.chance(0.5)) files["index.d.ts"] = "export function describe(depth?: number): string;";
  if (random.chance(0.3))
    files[random.pick(["Read me.md", "docs/é#1.txt", ".hidden", "index.test.js"])] = `throw "${id}";`;
  if (random.chance(chances.bins)) {
    files["cli.js"] = '#!/usr/bin/env node\nconsole.log(require("./index.js").describe());';
    manifest.bin = random.pick(["cli.js", { [`${name.split("/").at(-1)}-cli`]: "./cli.js" }, { shared: "cli.js" }]);
    if (random.chance(0.3)) options.modes = { "cli.js": 0o644 };
  }
  if (random.chance(chances.scripts)) manifest.scripts = { postinstall: "echo built" };
  if (random.chance(chances.oddPublishing)) options.sha1 = true;
  if (random.chance(chances.oddPublishing)) options.tarballPath = `blobs/${Buffer.from(id).toString("hex")}.tgz`;
  if (random.chance(chances.oddPublishing)) options.metadata = { deprecated: "Use another." };
  return pkg;
}

export function publishNpmGraph(registry, packages) {
  for (const { id, manifest, files, options, tags } of packages) {
    registry.publish(id, { ...files, "package.json": manifest }, { ...options, tags });
  }
}

/**
 * A package.json project on `packages`, with up to three members. Gives its `files`, and its `folders` with the root
 * (".") first. Each folder has an index.js that exports `describe`, as the packages do.
 */
export function randomNpmWorkspace(random, packages, { maxMembers = 3, memberRange = "*", ...overrides } = {}) {
  const members = random.list(0, maxMembers, (index) => ({
    folder: `packages/member-${index}`,
    manifest: { name: random.pick([`member-${index}`, `@app/member-${index}`]), version: "1.0.0" },
  }));
  const workspaces = members.length > 0 ? { workspaces: ["packages/*"] } : {};
  const all = [{ folder: ".", manifest: { name: "root", version: "1.0.0", private: true, ...workspaces } }, ...members];
  const files = {};
  for (const [index, { folder, manifest }] of all.entries()) {
    manifest.dependencies = randomDependencies(random, packages, 1, 4, overrides);
    const forDevelopment = Object.entries(randomDependencies(random, packages, 0, 1, overrides));
    manifest.devDependencies = Object.fromEntries(forDevelopment.filter(([name]) => !(name in manifest.dependencies)));
    for (const member of random.some(all.slice(index + 1), 0, 2))
      manifest.dependencies[member.manifest.name] = memberRange;
    const prefix = folder === "." ? "" : `${folder}/`;
    files[`${prefix}package.json`] = { ...manifest, type: "commonjs" };
    files[`${prefix}index.js`] = describingModule(manifest.name, manifest);
  }
  return { files, folders: all.map(({ folder }) => folder) };
}
