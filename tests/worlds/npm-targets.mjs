// The npm side of a world, as Deno imports it.
import { publishNpmGraph, randomNpmGraph, randomRange } from "./npm-graph.mjs";

const DECLARATION = "export function describe(depth?: number): string;";

/** Publishes a graph. Gives its `packages`, and a target for each that any platform can load. */
export function publishNpm(random, registryFor, chances) {
  const packages = randomNpmGraph(random, chances);
  for (const pkg of packages) publishNpmGraph(registryFor(pkg.name), [pkg]);
  const targets = packages.filter(({ isNative }) => !isNative).map((pkg) => npmTarget(random, pkg));

  // Declarations that only comments name, so that no lock lists them until Deno checks. They may have dependencies.
  for (const target of random.some(targets, 0, 2)) {
    const name = `@types/${target.pkg.name.replace("@", "").replace("/", "__").toLowerCase()}`;
    const dependencies = Object.fromEntries(random.some(targets, 0, 1).map(({ pkg }) => [pkg.name, pkg.version]));
    registryFor(name).publish(`${name}@1.0.4`, { "package.json": { dependencies }, "index.d.ts": DECLARATION });
    const specifier = `npm:${name}${random.pick(["", "@1", "@^1.0.0", "@1.0.4"])}`;
    target.types = { kind: "types", specifierFor: () => specifier };
  }
  return { packages, targets };
}

function npmTarget(random, pkg) {
  const requirement = () => `npm:${pkg.name}@${randomRange(random, pkg)}`.replace(/@\*$/, random.pick(["", "@*"]));
  const specifierFor = () =>
    requirement().replace("npm:", random.chance(0.05) ? "npm:/" : "npm:") + (random.chance(0.15) ? "/lib/sub.js" : "");
  return { kind: "npm", pkg, requirement, specifierFor };
}
