import { mkdir, mkdtemp, readdir, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join, relative, sep } from "node:path";
import { DenofetchError, type FetchResponse, type Plan, type Plugin, STAGES } from "@denofetch/core";
import type { Config, PluginExport } from "./config/index.ts";
import { createEngine } from "./run/create-engine.ts";

export interface PluginTest extends Omit<Config, "lock" | "out" | "json"> {
  /** The options for the plugin. */
  options?: unknown;
  /** The deno.lock, as data or as text. By default it is empty. */
  lock?: object | string;
  /** Further files of the project, by relative path. */
  files?: Record<string, string | Uint8Array>;
  /** From a URL to its body, or to its whole response. A request for any other URL fails the run. */
  responses?: Record<string, string | Uint8Array | FetchResponse>;
  /** All the environment that the run sees. */
  env?: Record<string, string>;
}

export interface PluginTestResult {
  plan: Plan;
  /** The regular files that the adapter wrote, by path below its folder. */
  files: Map<string, Buffer>;
  /** One of `files`, as text. Throws if there is no such file. */
  text(path: string): string;
  /** The requests that would have gone to the network, as the `fetch` hook left them. */
  requests: { url: string; headers: Record<string, string> }[];
  warnings: string[];
}

function fakeNetwork(responses: PluginTest["responses"] = {}, requests: PluginTestResult["requests"]): Plugin {
  const name = "denofetch/testing";
  return {
    name,
    apply({ hooks }) {
      hooks.fetch.tap({ name, stage: STAGES.fetch.last }, ({ url, headers }) => {
        requests.push({ url, headers: { ...headers } });
        const response = responses[url];
        if (typeof response === "string" || ArrayBuffer.isView(response)) return { body: response };
        if (response) return response;
        throw new DenofetchError("TEST_NO_RESPONSE", `The test has no response for ${url}.`, {
          hint: "Add that URL to `responses`.",
        });
      });
    },
  };
}

async function readFiles(folder: string): Promise<Map<string, Buffer>> {
  const entries = await readdir(folder, { recursive: true, withFileTypes: true });
  const paths = entries.filter((entry) => entry.isFile()).map((entry) => join(entry.parentPath, entry.name));
  const files = new Map<string, Buffer>();
  for (const path of paths.sort()) files.set(relative(folder, path).replaceAll(sep, "/"), await readFile(path));
  files.delete(".denofetch-state");
  return files;
}

/**
 * Runs the main job with a plugin and the built-in ones, in a temporary project with a cache of its own and no network.
 * Rejects as the run does, with a `DenofetchError`.
 */
export async function testPlugin(plugin: PluginExport, test: PluginTest = {}): Promise<PluginTestResult> {
  const { options, lock = { version: "5" }, files: sources, responses, env, plugins = [], ...config } = test;
  const root = await mkdtemp(join(tmpdir(), "denofetch-test-"));
  const [cwd, out] = [join(root, "project"), join(root, "out")];
  const requests: PluginTestResult["requests"] = [];
  const warnings: string[] = [];
  try {
    await mkdir(out);
    const project = { "deno.lock": typeof lock === "string" ? lock : JSON.stringify(lock), ...sources };
    for (const [path, content] of Object.entries(project)) {
      await mkdir(dirname(join(cwd, path)), { recursive: true });
      await writeFile(join(cwd, path), content);
    }
    const engine = await createEngine({
      ...config,
      cwd,
      out,
      config: false,
      env: { HOME: root, USERPROFILE: root, ...env, DENOFETCH_CACHE_DIR: join(root, "cache") },
      network: { retryDelayMs: 0, ...config.network },
      plugins: [[plugin, options], ...plugins, fakeNetwork(responses, requests)],
      onEvent: (event) => event.type === "warning" && warnings.push(event.message),
    });
    const { plan } = await engine.emit().finally(() => engine.close());
    const files = await readFiles(out);
    const text = (path: string): string => {
      if (files.has(path)) return files.get(path)!.toString();
      throw new Error(`The run wrote no ${path}. It wrote: ${[...files.keys()].join(", ") || "nothing"}`);
    };
    return { plan, files, text, requests, warnings };
  } finally {
    await rm(root, { recursive: true, force: true });
  }
}
