import { constants } from "node:fs";
import { chmod, copyFile, mkdir, mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { DenofetchError, type Plan, type Platform, type PluginContext } from "@denofetch/core";
import { isOnPlatform, parseIntegrity, settleAll } from "@denofetch/core/toolkit";
import { execa } from "execa";
import { cachedFiles, groupDownloads } from "./downloads.ts";

/** With names of at most 100 characters, this stays below every system's limit on a command line. */
const PATHS_PER_CALL = 1000;

/** Puts one platform's downloads where Nix's fixed-output derivations would, so that it builds none of them. */
export async function prefetch(plan: Plan, platform: Platform | "all", context: PluginContext): Promise<void> {
  const here = plan.packages.filter((pkg) => isOnPlatform(pkg, platform));
  const urls = new Set(here.flatMap((pkg) => pkg.artifacts.map(({ url }) => url)));
  const wanted = groupDownloads(plan.packages).filter(({ artifacts }) => artifacts.some(({ url }) => urls.has(url)));

  // Nix names a path for its file, so each download gets its name in a folder of its own.
  const staging = await mkdtemp(join(tmpdir(), "denofetch-nix-"));
  try {
    const pathsByMode = new Map<string, string[]>();
    await settleAll(
      wanted.map(async ({ name, artifacts, recursive }, index) => {
        const path = `${index}/${name}`;
        for (const [entry, { file }] of await cachedFiles(artifacts, context.downloads)) {
          await copyPlainFile(file, join(staging, path, recursive ? entry : ""));
        }
        const mode = recursive ? "--recursive sha256" : parseIntegrity(artifacts[0]!.integrity).algorithm;
        pathsByMode.set(mode, [...(pathsByMode.get(mode) ?? []), path]);
      }),
    );
    for (const [mode, paths] of pathsByMode) {
      for (let start = 0; start < paths.length; start += PATHS_PER_CALL) {
        await addToStore([...mode.split(" "), ...paths.slice(start, start + PATHS_PER_CALL)], staging, context);
      }
    }
  } finally {
    await rm(staging, { recursive: true, force: true });
  }
  context.log.info(`The Nix store has all ${wanted.length} downloads for ${platform}.`);
}

export async function copyPlainFile(from: string, to: string): Promise<void> {
  await mkdir(dirname(to), { recursive: true });
  await copyFile(from, to, constants.COPYFILE_FICLONE);
  await chmod(to, 0o644);
}

async function addToStore(args: string[], cwd: string, { settings, signal }: PluginContext): Promise<void> {
  const options = { cwd, env: settings.env, extendEnv: false, cancelSignal: signal, reject: false };
  const { failed, code, stderr, shortMessage } = await execa("nix-store", ["--add-fixed", ...args], options);
  signal.throwIfAborted();
  if (code === "ENOENT") {
    throw new DenofetchError("NIX_NOT_FOUND", "Prefetching needs nix-store, which is not on PATH.", {
      hint: "Install Nix, or let Nix download while it builds.",
    });
  }
  if (failed) {
    const cause = stderr.trim() || shortMessage?.split(":")[0];
    throw new DenofetchError("PREFETCH_FAILED", `nix-store could not add the downloads: ${cause}`, {
      hint: "Check that you may write to the store, or that its daemon runs. NIX_REMOTE chooses another store.",
    });
  }
}
