import { DenofetchError, type Observation, type PlanBuilder, type PluginContext } from "@denofetch/core";
import { parsePackageId, withoutCredentials } from "@denofetch/core/toolkit";
import { type Arrival, nameArrival } from "./arrivals.ts";
import { listDenoDir } from "./deno-dir.ts";
import { planRecording, planRecordings } from "./plan.ts";
import { describeCommand, holdsSecret } from "./private-text.ts";
import type { Recording, Recordings } from "./recordings.ts";
import type { RecordedRun } from "./run.ts";

const idOf = (arrival: Arrival): string => ("id" in arrival ? arrival.id : withoutCredentials(arrival.url));

function differs(id: string, hint: string): DenofetchError {
  return new DenofetchError("RECORDING_DIFFERS", `${id} is not what the command got, so nothing was recorded.`, {
    hint,
  });
}

const HOST_VARIES =
  "Its host gives other bytes to each request or client. Use a URL that names one version, or leave it out with --exclude.";
const PINNED_BEFORE =
  "It was pinned earlier, and has changed since. If the change is right, record again with --reload.";

function findArrivals({ denoDir, pathsBefore }: RecordedRun, { registries, settings, log }: PluginContext): Arrival[] {
  const before = new Set(pathsBefore);
  return listDenoDir(denoDir).flatMap((path) => {
    if (before.has(path)) return [];
    const arrivals = nameArrival(denoDir, path, registries);
    const hasSecret = arrivals?.some((arrival) => "url" in arrival && holdsSecret(arrival.url, settings.env));
    if (arrivals && !hasSecret) return arrivals;
    const reason = hasSecret ? "its URL holds a credential" : "nothing says where it came from";
    log.warn(
      `The command put ${path} into DENO_DIR. It is not recorded, since ${reason}, so it will be missing offline.`,
    );
    return [];
  });
}

/** Downloads a URL as the plugins are about to, so that they find in the cache what the command got. */
async function observeAgain(arrival: Arrival, { downloads }: PluginContext): Promise<void> {
  if (arrival.kind === "npm" || arrival.kind === "jsr") return;
  const verify = ({ headers, integrity }: Observation): void => {
    const isSame =
      arrival.kind === "redirect"
        ? headers.location === withoutCredentials(arrival.location)
        : integrity === arrival.integrity;
    if (!isSame) throw differs(idOf(arrival), HOST_VARIES);
  };
  await downloads.observe(arrival.url, { redirect: arrival.kind === "download" ? "follow" : "manual", verify });
}

function recordingOf(arrival: Arrival, all: readonly Arrival[]): Omit<Recording, "by"> {
  if (arrival.kind === "download") return { integrity: arrival.integrity, path: arrival.path };
  if (arrival.kind === "module" && arrival.isAsset) return { asset: true };
  if (arrival.kind !== "npm") return {};
  const isDependency = all.some((other) => other.kind === "npm" && other.dependencies.includes(arrival.name));
  return isDependency ? { indirect: true } : { ...(arrival.tags.length > 0 && { tags: arrival.tags }) };
}

/** What Deno added to the lock. It may have gone into vendor/ or node_modules, where it is not looked for. */
function newlyLocked({ lockedBefore }: RecordedRun, { lock }: PlanBuilder): string[] {
  const before = new Set(lockedBefore);
  const imported = new Set(Object.values(lock.specifiers));
  return lock.entries.flatMap((entry) => {
    if (before.has(entry.id)) return [];
    if (entry.kind === "remote") return entry.id;
    return imported.has(entry.id) ? `${entry.kind}:${entry.name}@${entry.version}` : [];
  });
}

/** The plan's packages for an id, which for npm may be several, with different peers. */
function packagesOf(id: string, plan: PlanBuilder): string[] {
  const wanted = parsePackageId(id);
  if (wanted?.scheme !== "npm") return plan.packages.has(id) ? [id] : [];
  const copies = [...plan.packages.values()].filter(
    ({ node }) => node?.name === wanted.name && node.version === wanted.version,
  );
  return copies.map((pkg) => pkg.id);
}

/** Makes sure that the plan has an arrival, with the very bytes that the command got, and downloads these. */
async function confirm(
  arrival: Arrival,
  recordings: Recordings,
  plan: PlanBuilder,
  context: PluginContext,
): Promise<void> {
  const id = idOf(arrival);
  const recording = recordings.get(id)!;
  if (recording.indirect && packagesOf(id, plan).length === 0) {
    // Deno chose another version for the dependency than the npm plugin does.
    delete recording.indirect;
    await planRecording(id, recording, plan, context);
  }
  const pkg = plan.packages.get(packagesOf(id, plan)[0] ?? "");
  // Its failure has been kept already.
  if (!pkg) return;
  if (arrival.kind === "redirect") {
    if (pkg.responses?.[0]?.headers.location !== withoutCredentials(arrival.location)) throw differs(id, PINNED_BEFORE);
    return;
  }
  let artifact = arrival.kind === "jsr" ? pkg.artifacts.find(({ url }) => url === arrival.url) : pkg.artifacts[0];
  if (!artifact && arrival.kind === "jsr") {
    const file = { by: recording.by, integrity: arrival.integrity };
    recordings.set(arrival.url, file);
    await planRecording(arrival.url, file, plan, context);
    artifact = { url: arrival.url, integrity: arrival.integrity };
  }
  if (!artifact?.integrity) return;
  if (arrival.integrity && artifact.integrity !== arrival.integrity) {
    throw differs(id, arrival.kind === "module" ? PINNED_BEFORE : HOST_VARIES);
  }
  await context.downloads.file({ url: artifact.url, integrity: artifact.integrity });
}

/** Adds what a command downloaded to `recordings`, and plans them all. Only names are taken from its DENO_DIR. */
export async function recordRun(
  run: RecordedRun,
  recordings: Recordings,
  plan: PlanBuilder,
  context: PluginContext,
): Promise<void> {
  const by = describeCommand(run.command, context.settings);
  const found = findArrivals(run, context).filter((arrival) => !plan.isExcluded(idOf(arrival)));
  const observed = await Promise.all(
    found.map((arrival) => plan.attempt(idOf(arrival), () => observeAgain(arrival, context).then(() => arrival))),
  );
  const arrivals = observed.filter((arrival) => arrival !== undefined);

  for (const arrival of arrivals) recordings.set(idOf(arrival), { by, ...recordingOf(arrival, arrivals) });
  for (const id of newlyLocked(run, plan)) {
    const isNeeded = recordings.get(id)?.indirect ?? !recordings.has(id);
    if (isNeeded && !plan.isExcluded(id)) recordings.set(id, { by });
  }
  await planRecordings(recordings, plan, context);
  await Promise.all(
    arrivals.map((arrival) => plan.attempt(idOf(arrival), () => confirm(arrival, recordings, plan, context))),
  );

  if (plan.project.vendor) {
    context.log.warn(
      'With "vendor": true, Deno keeps remote files in vendor/, so only those that it locks are recorded.',
    );
  }
}
