import { basename } from "node:path";
import type { PlanBuilder } from "../api/plugin.ts";
import { combineErrors, type DenofetchError, toDenofetchError } from "../errors.ts";
import { lockDigest } from "../lock/source.ts";
import { closeGraph, validatePlan } from "../plan/finish.ts";
import { isOnPlatform, type Tree } from "../plan/platforms.ts";
import { type Package, type Plan, PLAN_VERSION, type Registries } from "../plan/schema.ts";
import { sortedRecord } from "../util/order.ts";
import { HeadStart } from "./head-start.ts";
import type { PluginHooks, Stage } from "./hooks.ts";
import type { Network } from "./network.ts";
import { PlanStage, type PlanStageOptions } from "./plan-stage.ts";
import type { PluginTrace } from "./plugin-trace.ts";
import { TransformStage } from "./transform-stage.ts";

export interface BuildPlanOptions extends PlanStageOptions {
  plugins: PluginHooks;
  downloads: Network["downloads"];
  trace: PluginTrace;
  registries: Registries;
  signal: AbortSignal;
  trees: readonly Tree[];
  needsAllDownloads: boolean;
  /** Whether an adapter waits for the plan. */
  willEmit(): boolean;
  enter(stage: "plan" | "transform", packages: number): void;
}

const CHANGES_STEPS = ["place", "extract", "write", "link", "patch", "module", "remove"] as const;
const DOWNLOAD_FAILURE = /^(NOT_FOUND|NOT_IN_MIRROR|OFFLINE|UNAUTHORIZED|INTEGRITY_MISMATCH|HTTP_STATUS)$/;

/** Runs the `plan` and `transform` stages. */
export async function buildPlan(options: BuildPlanOptions): Promise<Plan> {
  const { settings, resolved, artifacts, plugins, downloads, trace, enter } = options;
  trace.check(settings);
  enter("plan", resolved.lock.entries.length);
  const headStart = options.needsAllDownloads ? new HeadStart(resolved.lock, downloads, settings.platform) : undefined;
  const draft = new PlanStage({ ...options, onAdded: (pkg) => headStart?.onAdded(pkg) });
  const keep = (error: unknown): void => void draft.failures.push(toDenofetchError(error));
  await Promise.all(settings.packages.map((specifier) => draft.require(specifier)));
  const planning: Stage<PlanBuilder> = {
    viewFor: (plugin) => trace.watch(draft.viewFor(plugin), plugin, ["add", "remove", "require"]),
    settle: () => draft.settle(),
  };
  await plugins.run(plugins.hooks.plan, planning).catch(keep);
  for (const warning of options.unlockedImports.warnings()) options.log.warn(warning);
  await artifacts.complete(draft.packages.values(), downloads).catch(keep);
  if (draft.failures.length > 0) throw await allFailures(draft, options);
  await headStart?.onPlanned(draft.packages.values());

  const graph = closeGraph(draft.packages as Map<string, Package>, draft.importers);
  enter("transform", graph.packages.length);
  const packages = new Map(graph.packages.map((pkg) => [pkg.id, pkg]));
  const layout = new TransformStage(resolved.lock, packages, graph.importers, artifacts, options.trees);
  await plugins.run(plugins.hooks.transform, {
    viewFor: (plugin) => trace.watch(layout.viewFor(plugin), plugin, CHANGES_STEPS),
  });
  const plan: Plan = {
    version: PLAN_VERSION,
    lock: { name: basename(resolved.source?.path ?? ""), digest: lockDigest(resolved.source?.text ?? "") },
    registries: usedRegistries(options.registries, [...resolved.lock.entries, ...graph.packages]),
    ...(Object.keys(draft.project).length > 0 && { project: draft.project }),
    ...graph,
    steps: layout.finish(),
  };
  return validatePlan(plan, layout.authorOf);
}

/** Tries the downloads that `emit` would have made, so that one run reports every dead entry. */
async function allFailures({ failures, packages }: PlanStage, options: BuildPlanOptions): Promise<DenofetchError> {
  const { settings, downloads, pins, signal } = options;
  signal.throwIfAborted();
  if (options.willEmit() && !settings.check && failures.some(({ code }) => DOWNLOAD_FAILURE.test(code))) {
    const wanted = [...packages.values()].filter((pkg) => isOnPlatform(pkg, settings.platform));
    const tries = wanted.flatMap((pkg) =>
      pkg.artifacts.map(({ url, integrity }) => integrity && downloads.file({ url, integrity })),
    );
    for (const outcome of await Promise.allSettled(tries)) {
      if (outcome.status === "rejected") failures.push(toDenofetchError(outcome.reason));
    }
  }
  // The first sight that failed would not have been enough.
  if (settings.frozen && settings.pinsFile && downloads.failedToObserve) failures.push(pins.staleError());
  return combineErrors(failures);
}

/** Leaves out scopes that no package uses, so that someone's own .npmrc does not change the plan. */
function usedRegistries(registries: Registries, packages: readonly { id: string }[]): Registries {
  const used = new Set(packages.map(({ id }) => /^npm:(@[^/]+)/.exec(id)?.[1]));
  const scopes = sortedRecord(Object.entries(registries.scopes).filter(([scope]) => used.has(scope)));
  return { ...registries, scopes };
}
