// Small npm graphs and workspaces, each made from a seed.
import { posix } from "node:path";
import { makeTarball } from "../support/index.mjs";
import { publishNpmGraph, randomNpmGraph, randomNpmWorkspace } from "../worlds/npm-graph.mjs";
import { Random } from "../worlds/random.mjs";

const NAMES = ["a", "b", "c", "d", "e", "@s/f", "Up"];
const ALIASES = ["x", "@t/y"];
const COMMANDS = ["one", "two", "three"];
const OTHER_OS = process.platform === "darwin" ? "linux" : "darwin";

/** The seeds in `GRAPH_SEEDS`, which lists numbers and ranges such as `1-200,512`, or else `fallback`. */
export function seeds(fallback) {
  return (process.env.GRAPH_SEEDS ?? fallback).split(",").flatMap((range) => {
    const [first, last = first] = range.split("-").map(Number);
    return Array.from({ length: last - first + 1 }, (_, index) => first + index);
  });
}

/**
 * Publishes a graph in a registry of its own, and describes a project on it for `peer`, which is "deno" or "yarn".
 * Gives the project's `files`, its `folders`, all `names` that could be asked for, and the `aliases` among them.
 */
export function randomGraph(net, seed, peer, redraw = "") {
  const [random, url] = [new Random(`${peer} ${seed}${redraw}`), `https://npm.graphs.test/${peer}-${seed}${redraw}/`];
  if (seed % 3 === 0) return variedGraph(random, net.npmAt(url));
  const graph = new CrowdedGraph(net, random, url);
  graph.publish();
  graph.addWorkspace(peer);
  if (peer === "deno") graph.addDenoFeatures();
  else graph.addYarnFeatures();
  const { files, folders, names, aliases, registry } = graph;
  return { files, folders, names: [...names], aliases: [...aliases], registry };
}

/** Many kinds of names, ranges, tags and platforms. */
function variedGraph(random, registry) {
  const packages = randomNpmGraph(random, { scripts: 0, bins: 0.4 });
  for (const { id, files } of packages) if (files["cli.js"]) files["cli.js"] += `\n// of ${id}\n`;
  publishNpmGraph(registry, packages);
  const { files, folders } = randomNpmWorkspace(random, packages);
  const aliases = ["alias", "alias-2", "@alias/scoped", "twin"];
  const members = folders.map((folder) => files[posix.join(folder, "package.json")].name);
  return {
    files: { ...files, ".npmrc": `registry=${registry.url}\n` },
    folders,
    names: [...new Set([...packages.map(({ name }) => name), ...aliases, ...members])],
    aliases,
    registry,
  };
}

/** Few names with many versions, so that they collide often, in a project that uses what its package manager offers. */
class CrowdedGraph {
  files = {};
  folders = ["."];
  names = new Set([...NAMES, ...ALIASES, "here", "there"]);
  aliases = new Set();

  constructor(net, random, url) {
    this.net = net;
    this.random = random;
    this.registry = net.npmAt(url);
    this.majors = new Map(NAMES.map((name) => [name, [1, 2, 3].slice(0, random.int(1, 3))]));
    this.files[".npmrc"] = `registry=${url}\n`;
  }

  rangeOf(name) {
    const major = this.random.pick(this.majors.get(name));
    return this.random.pick([`^${major}.0.0`, `${major}.0.0`, `${major}`]);
  }

  /**
   * No package is named twice, since Deno's hoisted linker then puts both versions in one folder, in any order. Nor does
   * one name its `owner`, since Deno's isolated linker then replaces the owner with that dependency.
   */
  dependencies(most, least = 0, owner = undefined) {
    const { random } = this;
    const others = NAMES.filter((name) => name !== owner);
    const chosen = random.some(others, least, most);
    const free = [...ALIASES, random.pick(others)].filter((name) => !chosen.includes(name));
    const entries = chosen.map((name) => {
      if (!random.chance(1 / 7)) return [name, this.rangeOf(name)];
      const alias = random.pick(free);
      this.aliases.add(alias);
      return [alias, `npm:${name}@${this.rangeOf(name)}`];
    });
    return Object.fromEntries(entries);
  }

  /** A package.json and the files of its bins, each of which holds its own name. */
  packageFiles(id, fields) {
    const commands = this.random.chance(1 / 3) ? this.random.some(COMMANDS, 1, 2) : [];
    const bin = commands.length > 0 ? Object.fromEntries(commands.map((name) => [name, `${name}.js`])) : undefined;
    const bins = commands.map((name) => [`${name}.js`, `// ${name} of ${id}\n`]);
    return { "package.json": { ...fields, bin }, ...Object.fromEntries(bins) };
  }

  publish() {
    const { random, registry } = this;
    for (const [name, majors] of this.majors) {
      for (const major of majors) {
        const dependencies = this.dependencies(2, 0, name);
        const isTaken = (other) =>
          other in dependencies || Object.values(dependencies).some((to) => to.startsWith(`npm:${other}@`));
        const untaken = NAMES.filter((other) => other !== name && !isTaken(other));
        const peers = random.chance(1 / 3) ? random.some(untaken, 1, 2) : [];
        const id = `${name}@${major}.0.0`;
        const fields = {
          dependencies,
          peerDependencies: Object.fromEntries(
            peers.map((peer) => [peer, random.chance(1 / 4) ? this.rangeOf(peer) : "*"]),
          ),
          peerDependenciesMeta: Object.fromEntries(peers.map((peer) => [peer, { optional: random.chance(1 / 3) }])),
          optionalDependencies: random.chance(1 / 6) ? { here: "1", there: "1" } : {},
        };
        registry.publish(id, this.packageFiles(id, fields));
      }
    }
    for (const [name, os] of [
      ["here", process.platform],
      ["there", OTHER_OS],
    ]) {
      registry.publish(`${name}@1.0.0`, this.packageFiles(name, { os: [os], dependencies: this.dependencies(1) }));
    }
  }

  addWorkspace(peer) {
    const { random, files } = this;
    this.root = files["package.json"] = { private: true, dependencies: this.dependencies(4, 1) };
    const members = random.some(["m", "m-n", "@w/o"], 0, 3);
    for (const name of members) {
      const path = `packages/${posix.basename(name)}`;
      const siblings = members.filter((other) => other !== name && random.chance(1 / 3));
      const field = random.pick(["dependencies", "devDependencies"]);
      const declared = { ...this.dependencies(3), ...Object.fromEntries(siblings.map((other) => [other, "^1.0.0"])) };
      files[`${path}/package.json`] = { name, version: "1.0.0", [field]: declared };
      this.folders.push(path);
      this.names.add(name);
    }
    if (members.length === 0) return;
    this.root.workspaces = ["packages/*"];
    if (random.chance(1 / 5)) {
      // A member may have the name of a package from the registry. Yarn's hoister overlooks that it may lie in another.
      const [path, name] = [`${peer === "deno" ? this.folders[1] : "libs"}/inner`, random.pick(NAMES)];
      this.addLocalPackage(path, name, { version: "9.0.0", dependencies: this.dependencies(2, 0, name) });
      this.root.workspaces.push(path);
      this.folders.push(path);
    }
  }

  addLocalPackage(path, name, fields = {}) {
    this.files[`${path}/package.json`] = { name, version: "1.0.0", description: path, ...fields };
    this.names.add(name);
  }

  addDenoFeatures() {
    const { random, files } = this;
    const imports = () =>
      Object.fromEntries(
        Object.entries(this.dependencies(2)).map(([name, to]) => [name, to.includes(":") ? to : `npm:${name}@${to}`]),
      );
    const config = (files["deno.json"] = {
      nodeModulesDir: "manual",
      ...(random.chance(1 / 2) && { imports: imports() }),
    });
    if (random.chance(1 / 3)) {
      config.workspace = ["plain"];
      files["plain/deno.json"] = { imports: imports() };
      this.folders.push("plain");
    }
    if (random.chance(1 / 5)) {
      this.addLocalPackage("../linked", "linked", { dependencies: this.dependencies(2) });
      config.links = ["../linked"];
      this.root.dependencies.linked = "1";
    }
    if (random.chance(1 / 5)) {
      this.addLocalPackage("libs/filed", "filed");
      this.root.dependencies.filed = "file:./libs/filed";
    }
    for (const path of this.folders.filter((folder) => folder.startsWith("packages/"))) {
      if (random.chance(1 / 5)) files[`${path}/deno.json`] = { imports: imports() };
      const { name, dependencies = {} } = files[`${path}/package.json`];
      if (random.chance(1 / 5)) this.root.dependencies[name] = "workspace:*";
      const [shared] = Object.keys(dependencies).filter(
        (each) => NAMES.includes(each) && !dependencies[each].includes(":"),
      );
      if (!shared || this.root.catalog || !random.chance(1 / 4)) continue;
      this.root.catalog = { [shared]: dependencies[shared] };
      dependencies[shared] = "catalog:";
    }
    if (random.chance(1 / 6)) this.root.optionalDependencies = { here: "1", there: "1" };
    if (random.chance(1 / 6)) {
      const name = random.pick(NAMES);
      if (!(name in this.root.dependencies)) this.root.overrides = { [name]: this.rangeOf(name) };
    }
  }

  addYarnFeatures() {
    const { random, root } = this;
    if (random.chance(1 / 4)) {
      const path = random.pick(["libs/filed", "../filed"]);
      this.addLocalPackage(path, "filed", { dependencies: this.dependencies(2) });
      root.dependencies.filed = `file:${path}`;
    }
    if (root.workspaces && random.chance(1 / 4)) {
      root.workspaces = { packages: root.workspaces, nohoist: [`**/${random.pick(NAMES)}`] };
    }
    if (random.chance(1 / 2)) {
      const name = random.pick(NAMES.filter((each) => !JSON.stringify(root.dependencies).includes(`"${each}"`)));
      root.resolutions = { [random.pick([name, `**/${name}`])]: this.replacementFor(name) };
    }
  }

  replacementFor(name) {
    const fields = { dependencies: this.dependencies(1) };
    switch (this.random.pick(["version", "fork", "archive", "file", "link"])) {
      case "version":
        return `${this.random.pick(this.majors.get(name))}.0.0`;
      case "fork":
        this.registry.publish("@fork/it@1.0.0", this.packageFiles("the fork", fields));
        return "npm:@fork/it@1.0.0";
      case "archive": {
        const content = { name, version: "1.0.0", description: "archive", ...fields };
        const archive = makeTarball([{ path: "main/package.json", content }]);
        return this.net
          .webAt("https://files.test")
          .put(`${new URL(this.registry.url).pathname.slice(1)}main.tgz`, archive);
      }
      case "file":
        this.addLocalPackage("libs/mine", name, fields);
        return "file:./libs/mine";
      default:
        this.addLocalPackage("libs/mine", name);
        return "link:./libs/mine";
    }
  }
}
