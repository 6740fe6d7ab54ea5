import type { RunResult, Settings } from "@denofetch/core";
import { count, formatBytes, formatDuration, formatPath } from "./format.ts";

export function packageCount({ packages, plan }: RunResult): number {
  return packages ?? plan.packages.length;
}

/** The one line that a run ends with. */
export function summaryLine(result: RunResult, settings: Settings, ms: number): string {
  const { downloaded, cached, bytes } = result.progress;
  const out = formatPath(result.out, settings.cwd);
  const packages = count(packageCount(result), "package");
  const isUnchanged = settings.check || result.changed === false;
  const details = [
    downloaded > 0 && `${count(downloaded, "file")} downloaded (${formatBytes(bytes)})`,
    cached > 0 && !isUnchanged && `${count(cached, "file")} from the cache`,
    result.pinsChanged && "denofetch.lock updated",
    formatDuration(ms),
  ].filter(Boolean);
  return `${isUnchanged ? `${out} is up to date, with ${packages}` : `Wrote ${packages} to ${out}`}: ${details.join(", ")}`;
}

export function resultAsJson(result: RunResult): object {
  const { adapter, out, changed = true, pinsChanged, nextSteps = [], output } = result;
  const { downloaded, cached, bytes } = result.progress;
  const packages = packageCount(result);
  return { ok: true, adapter, out, packages, changed, pinsChanged, downloaded, cached, bytes, nextSteps, output };
}
