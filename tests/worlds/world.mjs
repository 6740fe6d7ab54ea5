// A world is a project, the hosts that it depends on, a Deno, and a way to use denofetch. All follow from one seed.
import semver from "semver";
import { DENO_VERSIONS } from "../support/index.mjs";
import { publishJsr } from "./jsr-packages.mjs";
import { publishNpm } from "./npm-targets.mjs";
import { randomProject } from "./project.mjs";
import { Random } from "./random.mjs";
import { publishJsxRuntime, publishRemote } from "./remote-modules.mjs";
import { fixed } from "./source.mjs";

const DENO_DIR = { folder: ".deno-dir", flags: [] };
const VENDOR = { folder: "vendor", flags: ["--tree", "vendor"] };
const NODE_MODULES = { folder: "node_modules", flags: ["--tree", "node-modules"] };
const NO_NPM = { packages: [], targets: [] };

/** Where Deno takes its packages from. `settings` go into deno.json, and `outputs` are what denofetch writes. */
const LAYOUTS = {
  "DENO_DIR alone": { weight: 8, settings: {} },
  "Deno's node_modules": { weight: 3, settings: { nodeModulesDir: "auto" } },
  "Deno's node_modules, from package.json": { weight: 2, settings: { nodeModulesDir: "auto" }, inPackageJson: true },
  "Deno's vendor": { weight: 2, settings: { vendor: true } },
  "our vendor": { weight: 3, settings: { vendor: true }, outputs: [VENDOR], withoutNpm: true },
  "our node_modules": {
    weight: 2,
    settings: { nodeModulesDir: "manual" },
    outputs: [DENO_DIR, NODE_MODULES],
    inPackageJson: true,
  },
};

export const LAYOUT_NAMES = Object.keys(LAYOUTS);

/** Publishes the world of `seed` on `network`, and describes it. */
export function createWorld(seed, network) {
  const random = new Random(seed);
  const version = random.pick([...DENO_VERSIONS, DENO_VERSIONS.at(-1)]);
  const since = (release) => semver.gte(version, release);
  const layoutName = random.weighted(Object.fromEntries(LAYOUT_NAMES.map((name) => [name, LAYOUTS[name].weight])));
  const { outputs = [DENO_DIR], inPackageJson, withoutNpm } = LAYOUTS[layoutName];
  const settings = { ...LAYOUTS[layoutName].settings, ...(since("2.4.0") && { unstable: ["raw-imports"] }) };
  const siblingKinds = [
    "worker",
    "resolved",
    ...(since("2.1.0") ? ["wasm"] : []),
    ...(since("2.4.0") ? ["asset", "asset"] : []),
  ];
  const registries = chooseRegistries(random.fork("registries"), network);

  // An older Deno may never finish resolving peers that are in a cycle.
  const npmChances = since("2.6.0") ? {} : random.pick([{ cycles: 0 }, { cycles: 0 }, { peers: 0, optionalPeers: 0 }]);
  const npm = withoutNpm ? NO_NPM : publishNpm(random.fork("npm"), registries.npmFor, npmChances);
  // With "manual", Deno finds only what a package.json names.
  const isManual = settings.nodeModulesDir === "manual";
  const npmForAll = isManual ? [] : npm.targets;
  const jsr = publishJsr(random.fork("jsr"), registries.jsr, { npm: npmForAll, siblingKinds });

  // Remote modules name one of their packages by a bare specifier, which the project maps.
  const [shared, ...direct] = random.some([...random.some(jsr, 3), ...random.some(npmForAll, 2)], 5);
  const sharedImports = { shared: shared.specifierFor({}) };
  const outside = [fixed(shared.kind, "shared"), ...direct];
  const remote = publishRemote(random.fork("remote"), network, { outside, siblingKinds });

  const { files, sources } = randomProject(random.fork("project"), {
    ...{ npm, jsr, remote: remote.targets, jsx: publishJsxRuntime(network) },
    ...{ settings, inPackageJson, sharedImports, hasTsconfig: since("2.5.0") && random.chance(0.3) },
  });

  return {
    version,
    layoutName,
    outputs,
    isManual,
    name: random.pick(["app", "app", "my app", "café", "50% [x]"]),
    env: registries.env,
    files: { ...files, ...registries.files },
    /** `deno run` locks only the code that it loads, and `deno install` the types and unused imports too. */
    lockedBy: random.pick(["run", "install"]),
    secondNode: random.pick([20, 24]),
    isChecked: random.chance(0.2),
    withheld: random.chance(0.3) ? sources : [],
    /** What a second machine meets later on: newer versions of everything. */
    moveOn() {
      const broken = 'throw "Not what was locked.";';
      for (const { name } of npm.packages) registries.npmFor(name).publish(`${name}@1.99.0`, { "index.js": broken });
      for (const { pkg } of jsr) registries.jsr.publish(`${pkg.name}@1.99.0`, { "mod.ts": broken });
      remote.moveOn();
    },
  };
}

function chooseRegistries(random, network) {
  const [env, npmrc] = [{}, []];
  let [jsr, main, scoped] = [network.jsr, network.npm];
  if (random.chance(0.1)) env.JSR_URL = (jsr = network.jsrAt("https://jsr.corp.test:8443/mirror/")).url;
  if (random.chance(0.2)) {
    main = network.npmAt("https://npm.corp.test/Repo/npm-all/");
    if (random.chance(0.5)) env.NPM_CONFIG_REGISTRY = main.url;
    else npmrc.push(`registry=${main.url}`);
  }
  if (random.chance(0.2))
    npmrc.push(`@scope:registry=${(scoped = network.npmAt("https://scope.corp.test:4873/")).url}`);
  return {
    jsr,
    npmFor: (name) => (name.startsWith("@scope/") && scoped) || main,
    env,
    files: npmrc.length > 0 ? { ".npmrc": `${npmrc.join("\n")}\n` } : {},
  };
}
