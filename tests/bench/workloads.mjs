// What the benchmark's hosts serve. Each function publishes a workload, and gives the files of a project that uses it.
import { readFile } from "node:fs/promises";
import { GRAPHS, npmGraph } from "../support/index.mjs";

const DEPENDENCY_FIELDS = ["dependencies", "optionalDependencies", "peerDependencies", "peerDependenciesMeta"];

/** A real graph. Each further copy has other names, and tarballs with other hashes, so that nothing is shared. */
export async function publishNpm(registry, copies) {
  const specs = [...GRAPHS.large];
  await registry.publishReal(GRAPHS.large);
  for (let copy = 1; copy < copies; copy++) {
    const rename = (name) => name.replace(/^@?/, `$&copy${copy}-`);
    for (const { manifest, file } of await npmGraph(GRAPHS.large)) {
      const renamed = { ...manifest, name: rename(manifest.name) };
      for (const field of DEPENDENCY_FIELDS.filter((each) => manifest[each])) {
        const entries = Object.entries(manifest[field]);
        renamed[field] = Object.fromEntries(entries.map(([name, range]) => [rename(name), range]));
      }
      const tarball = await readFile(file);
      // The time in the gzip header, which nothing reads.
      tarball.writeUInt32LE(copy, 4);
      registry.publish(`${renamed.name}@${renamed.version}`, { "package.json": renamed }, { tarball });
    }
    specs.push(...GRAPHS.large.map(rename));
  }
  const imports = Object.fromEntries(specs.map((spec) => [spec.slice(0, spec.lastIndexOf("@")), `npm:${spec}`]));
  return { "deno.json": { imports }, "main.ts": 'import "express";\n' };
}

/** About 3 kB of TypeScript that differs from all other modules. */
function moduleText(name, imports) {
  const functions = Array.from(
    { length: 20 },
    (_, index) =>
      `/** Step ${index} of ${name}. */\nexport function step${index}(values: number[]): number {\n` +
      `  return values.reduce((sum, value) => sum + value * ${index}, 0);\n}\n`,
  );
  return [...imports.map((path) => `import "${path}";`), ...functions].join("\n");
}

const range = (length) => Array.from({ length }, (_, index) => index);

/** For each copy, 20 JSR packages of 40 files, and 1,200 remote modules whose imports go ten deep. */
export function publishSource({ jsr, web, webUrl }, copies) {
  const entries = [];
  for (const index of range(20 * copies)) {
    const id = `@bench/p${index}@1.0.0`;
    const names = range(39).map((file) => `f${file}.ts`);
    const files = Object.fromEntries(names.map((name) => [name, moduleText(`${id}/${name}`, [])]));
    jsr.publish(id, {
      ...files,
      "mod.ts": moduleText(
        id,
        names.map((name) => `./${name}`),
      ),
    });
    entries.push(`jsr:${id}`);
  }
  for (const chain of range(120 * copies)) {
    const folder = `x/lib${Math.floor(chain / 12)}@1.0.0`;
    for (const depth of range(10)) {
      const path = `${folder}/m${chain}_${depth}.ts`;
      web.put(path, moduleText(path, depth < 9 ? [`./m${chain}_${depth + 1}.ts`] : []));
    }
    entries.push(`${webUrl}${folder}/m${chain}_0.ts`);
  }
  return { "deno.json": {}, "main.ts": entries.map((entry) => `import "${entry}";\n`).join("") };
}
