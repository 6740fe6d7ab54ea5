// Plans one lock for deno.translate_lock, with no network: only the files that Bazel has downloaded answer a request.
//
// Its argument is a request in JSON, from translate_lock.bzl. It writes result.json in the request's `work` folder:
//   missing               from a path to the URL and integrity of what Bazel must download before the next round
//   error, hint, isStale  why planning failed
//   plan, steps, ...      what the adapter gave, and the `inputs` that Bazel must watch
import { mkdirSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import process from "node:process";
import { createEngine } from "../../dist/index.js";

const { config, env, lock, work } = JSON.parse(process.argv[2]);
const missing = new Map();

async function plan() {
  const engine = await createEngine({
    cwd: dirname(lock),
    lock,
    config: config ?? undefined,
    // The user's home and sources must not shape the result, since Bazel would not notice a change in them.
    env: { ...env, HOME: work, DENOFETCH_CACHE_DIR: join(work, "cache"), DENOFETCH_SCAN_SOURCES: "0" },
    adapter: "bazel",
    plugins: [["bazel", { module: { downloads: work, missing } }]],
    // These overrule a config that is also used for another adapter.
    ...{ frozen: true, check: false, entry: [], offline: false, prefetch: false, reload: false, tree: "deno-dir" },
  });
  try {
    const result = JSON.parse((await engine.emit()).output);
    const loadedModules = Object.keys(createRequire(import.meta.url).cache);
    return { ...result, inputs: [...result.inputs, ...loadedModules] };
  } finally {
    await engine.close();
  }
}

function describe(failure) {
  const errors = failure.errors ?? [failure];
  // The package does not hold the parser. A run of denofetch pins what it would find.
  const lacksParser = errors.some(({ message }) => /oxc-parser|--no-npm/.test(message));
  if (lacksParser) return { error: "denofetch.lock does not say what some packages import.", isStale: true };
  return {
    error: errors.map(({ code, message, stack }) => (code ? `${code}: ${message}` : stack)).join("\n"),
    hint: [...new Set(errors.map(({ hint }) => hint))].join("\n"),
    isStale: errors.some(({ code }) => code === "PINS_STALE"),
  };
}

mkdirSync(work, { recursive: true });
const result = await plan().catch(describe);
writeFileSync(join(work, "result.json"), JSON.stringify({ ...result, missing: Object.fromEntries(missing) }));
