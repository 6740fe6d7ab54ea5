import { DenofetchError, type PluginContext } from "@denofetch/core";
import * as z from "zod";
import { readProject } from "./project.ts";

const MINUTE = 60_000;
const DAY = 24 * 60 * MINUTE;

const DATE = /^\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:?\d\d))?$/i;
/** ISO 8601 without years and months, whose length varies. */
const DURATION = /^([+-]?)P(?=.)(?:(\d+)W|(?:(\d+)D)?(?:T(?=.)(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?)?)$/i;
const DURATION_UNITS = [7 * DAY, DAY, 60 * MINUTE, MINUTE, 1000];

const longFormSchema = z.object({ age: z.unknown().optional(), exclude: z.array(z.string()).default([]) });

type Context = Pick<PluginContext, "settings" | "files" | "npmSettings" | "log">;

interface Rule {
  /** A version must have been published before this time. Infinity where there is no limit. */
  cutoff: number;
  exclude: string[];
  isDefault: boolean;
}

/** The age that Deno asks of a version before it chooses it: `minimumDependencyAge`, `min-release-age`, or a day. */
export class MinimumAge {
  readonly #context: Context;
  #rule: Rule | undefined;

  constructor(context: Context) {
    this.#context = context;
  }

  /**
   * Gives what `pick` takes of the versions of `name` (`npm:a`, `jsr:@s/a`) that are old enough. Throws if only newer
   * ones would do. `timesOf` gives the versions' times of publication, and may leave out those before `cutoff`.
   */
  async choose(
    name: string,
    pick: (isOldEnough: (version: string) => boolean) => string | undefined,
    timesOf: (cutoff: number) => Record<string, unknown> | Promise<Record<string, unknown>>,
  ): Promise<string | undefined> {
    const { cutoff, exclude, isDefault } = (this.#rule ??= readRule(this.#context));
    const newest = pick(() => true);
    if (!newest || cutoff === Infinity || exclude.some((entry) => covers(entry, name))) return newest;
    const times = await timesOf(cutoff);
    // As in Deno, a version with no time counts as old.
    const oldEnough = pick((version) => !(Date.parse(String(times[version])) >= cutoff));
    if (oldEnough) return oldEnough;

    const fault = `${name}@${newest} was published at ${times[newest]}`;
    // `mirror save` pins nothing, and serves other clients than Deno too.
    if (isDefault && !this.#context.settings.pinsFile) {
      this.#context.log.warn(`${fault}. By default, Deno 2.9 and later take it only a day after that.`);
      return newest;
    }
    const limit = `${isDefault ? "by default, Deno 2.9 takes" : "Deno takes"} only versions from before`;
    throw new DenofetchError("VERSION_TOO_NEW", `${fault}, and ${limit} ${new Date(cutoff).toISOString()}.`, {
      hint: `Wait, or put "minimumDependencyAge": { "exclude": ["${name}"] } in deno.json, or lower the age there or in .npmrc (min-release-age).`,
    });
  }
}

/** `npm:@s/*` covers a prefix. As in Deno, `npm:*` covers nothing. */
function covers(entry: string, name: string): boolean {
  return /^\w+:.+\*$/.test(entry) ? name.startsWith(entry.slice(0, -1)) : entry === name;
}

function readRule({ settings, files, npmSettings }: Context): Rule {
  const root = settings.lockFile === undefined ? undefined : readProject(settings.workspaceDir, files)?.folders[0];
  const written = root?.denoJson?.minimumDependencyAge;
  const { age, exclude } = longFormSchema.safeParse(written).data ?? { age: written, exclude: [] };
  if (age !== undefined && age !== null) return { cutoff: cutoffOf(age), exclude, isDefault: false };
  const days = npmSettings.minReleaseAgeDays;
  if (days !== undefined) return { cutoff: days > 0 ? Date.now() - days * DAY : Infinity, exclude, isDefault: false };
  const isBefore29 = /^v?(1\.|2\.[0-8](\.|$))/.test(settings.denoVersion ?? "");
  return { cutoff: isBefore29 ? Infinity : Date.now() - DAY, exclude, isDefault: true };
}

function cutoffOf(age: unknown): number {
  if (age === false || age === 0 || age === "0") return Infinity;
  const text = typeof age === "string" ? age : "";
  if (Number.isInteger(age) || /^\d+$/.test(text)) return Date.now() - Number(age) * MINUTE;
  if (DATE.test(text) && !Number.isNaN(Date.parse(text))) return Date.parse(text);
  const [, sign, ...counts] = DURATION.exec(text) ?? [];
  if (sign !== undefined) {
    const length = DURATION_UNITS.reduce((sum, unit, index) => sum + unit * Number(counts[index] ?? 0), 0);
    return Date.now() + (sign === "-" ? length : -length);
  }
  throw new DenofetchError("CONFIG_INVALID", `minimumDependencyAge in deno.json cannot be ${JSON.stringify(age)}.`, {
    hint: 'Give minutes (120), a duration with no months or years ("P2D"), a date ("2025-09-16"), or 0 for no limit.',
  });
}
