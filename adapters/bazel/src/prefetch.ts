import { randomUUID } from "node:crypto";
import { constants, existsSync } from "node:fs";
import { copyFile, mkdir, mkdtemp, rename, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { isAbsolute, join } from "node:path";
import { type Artifact, DenofetchError, type EmitContext, type Plan, type PluginContext } from "@denofetch/core";
import { artifactsByUrl, isOnPlatform, parseIntegrity, selectSteps, settleAll } from "@denofetch/core/toolkit";
import { execa } from "execa";
import { toolchainPackages } from "./toolchain.ts";
import { findWorkspace } from "./workspace.ts";

/** Puts what a build for `platform` would download in Bazel's repository cache. */
export async function prefetch(plan: Plan, { out, platform }: EmitContext, context: PluginContext): Promise<void> {
  const cache = await findRepositoryCache(out, context);
  const byUrl = artifactsByUrl(plan);
  const artifacts = [
    ...selectSteps(plan, "deno-dir", platform).flatMap((step) => ("url" in step ? byUrl.get(step.url)! : [])),
    ...toolchainPackages(plan, context.settings.denoVersion).flatMap((pkg) =>
      isOnPlatform(pkg, platform) ? pkg.artifacts : [],
    ),
  ];
  const folders = new Map(artifacts.map((artifact) => [cacheFolder(cache, artifact), artifact]));
  const missing = [...folders].filter(([folder]) => !existsSync(join(folder, "file")));
  await settleAll(missing.map(async ([folder, artifact]) => store(await context.downloads.file(artifact), folder)));
  context.log.info(`Added ${missing.length} of ${folders.size} downloads to Bazel's repository cache, ${cache}.`);
}

function cacheFolder(cache: string, { integrity }: Artifact): string {
  const { algorithm, hex } = parseIntegrity(integrity);
  return join(cache, "content_addressable", algorithm, hex);
}

/** A running Bazel may look at any moment, so the file appears whole. */
async function store(source: string, folder: string): Promise<void> {
  const draft = join(folder, `tmp-${randomUUID()}`);
  await mkdir(folder, { recursive: true });
  try {
    await copyFile(source, draft, constants.COPYFILE_FICLONE);
    await rename(draft, join(folder, "file"));
  } finally {
    await rm(draft, { force: true });
  }
}

/** Only Bazel knows what its rc files say. Before there is a workspace, an empty one stands in. */
async function findRepositoryCache(out: string, context: PluginContext): Promise<string> {
  const given = context.settings.env.DENOFETCH_BAZEL_CACHE;
  if (given) return isAbsolute(given) ? given : join(context.settings.cwd, given);
  const workspace = findWorkspace(out);
  if (workspace) return askBazel(workspace, [], context);
  const empty = await mkdtemp(join(tmpdir(), "denofetch-bazel-"));
  try {
    await Promise.all(["WORKSPACE", "MODULE.bazel"].map((name) => writeFile(join(empty, name), "")));
    return await askBazel(empty, ["--batch"], context);
  } finally {
    await rm(empty, { recursive: true, force: true });
  }
}

async function askBazel(cwd: string, startup: string[], { settings, signal }: PluginContext): Promise<string> {
  const options = {
    cwd,
    env: settings.env,
    extendEnv: false,
    stdin: "ignore",
    reject: false,
    cancelSignal: signal,
  } as const;
  const args = [...startup, "info", "repository_cache"];
  let result = await execa("bazel", args, options);
  if (result.code === "ENOENT") result = await execa("bazelisk", args, options);
  signal.throwIfAborted();
  if (!result.failed && isAbsolute(result.stdout)) return result.stdout;

  const detail = result.code === "ENOENT" ? "Bazel is not on PATH." : result.stderr.split("\n").slice(-5).join("\n");
  throw new DenofetchError("BAZEL_CACHE_UNKNOWN", `\`bazel info repository_cache\` named no folder. ${detail}`.trim(), {
    hint: "Make that command work, or set DENOFETCH_BAZEL_CACHE to the folder that you give Bazel as --repository_cache.",
  });
}
