import { basename, dirname, join } from "node:path";
import type { ZodType } from "zod";
import type { PinOptions, PinTable } from "../api/plugin.ts";
import type { Settings } from "../api/settings.ts";
import { DenofetchError, errorCode } from "../errors.ts";
import { writeFileAtomic } from "../util/atomic-write.ts";
import { diskReader, type FileReader } from "../util/file-reader.ts";
import { reachable, sortedUnique } from "../util/order.ts";
import { readTextFile } from "../util/text-file.ts";
import { withoutCredentials } from "../util/url.ts";
import { type LockShare, noPins, shareOf } from "./by-lock.ts";
import { formatPin, formatPins, invalidPins, type LockPins, parsePins, type PinsFile, type Sections } from "./file.ts";

const SHOWN_CHANGES = 10;

function stringsIn(value: unknown): string[] {
  if (typeof value === "string") return [value];
  return typeof value === "object" && value !== null ? Object.values(value).flatMap(stringsIn) : [];
}

/** The pins of one run: those that were saved, and those that it uses. */
export class PinStore {
  private readonly used: LockPins = noPins();
  private writtenText: string | undefined;
  private loaded: (LockShare & { text?: string }) | undefined;

  constructor(
    private readonly settings: Pick<Settings, "pinsFile" | "lockFile" | "reload" | "frozen" | "check">,
    private readonly files: FileReader = diskReader,
  ) {}

  open<Value>(section: string, schema: ZodType<Value>, { derived, keepOnReload }: PinOptions = {}): PinTable<Value> {
    const kind = derived ? "derived" : "pins";
    const used = this.used[kind].get(section) ?? new Map<string, unknown>();
    this.used[kind].set(section, used);
    const peek = (given: string): Value | undefined => {
      const key = withoutCredentials(given);
      if (used.has(key)) return used.get(key) as Value;
      const saved = this.load().saved[kind].get(section)?.get(key);
      if (saved === undefined || (this.settings.reload && !keepOnReload)) return undefined;
      const result = schema.safeParse(saved);
      if (result.success) return result.data;
      throw invalidPins(this.settings.pinsFile!, `the pin of ${key} in "${section}" has the wrong shape`);
    };
    return {
      peek,
      get: (key) => {
        const value = peek(key);
        if (value !== undefined) used.set(withoutCredentials(key), value);
        return value;
      },
      keys: () => {
        const saved = this.load().saved[kind].get(section)?.keys() ?? [];
        return sortedUnique([...saved, ...used.keys()]).filter((key) => peek(key) !== undefined);
      },
      set: (key, value) => void used.set(withoutCredentials(key), value),
    };
  }

  /** The lock's pins as the file holds them now, less the derived ones, empty sections and those that are `leftOut`. */
  saved(leftOut: readonly string[]): Record<string, Record<string, unknown>> {
    const { pins } = (this.writtenText === undefined ? this.load() : this.parse(this.writtenText)).saved;
    const kept = [...pins].filter(([section, table]) => table.size > 0 && !leftOut.includes(section));
    return Object.fromEntries(kept.map(([section, table]) => [section, Object.fromEntries(table)]));
  }

  /** Reads the file, so that a fault in it is reported once and before any work. */
  load(): LockShare & { text?: string } {
    return (this.loaded ??= this.parse(this.readText()));
  }

  private readText(): string | undefined {
    return this.settings.pinsFile && readTextFile(this.settings.pinsFile, this.files);
  }

  private parse(text: string | undefined): LockShare & { text?: string } {
    const { pinsFile, lockFile, reload } = this.settings;
    let file: PinsFile = { ...noPins(), locks: new Map() };
    try {
      if (pinsFile && text !== undefined) file = parsePins(text, pinsFile);
    } catch (error) {
      // --reload is the cure for a damaged file, but must not flatten one that a newer denofetch wrote.
      if (!reload || errorCode(error) === "PINS_TOO_NEW") throw error;
    }
    const lockExists = (name: string): boolean =>
      !!lockFile && this.files.kindOf(join(dirname(lockFile), name)) === "file";
    if (reload) for (const name of file.locks.keys()) if (!lockExists(name)) file.locks.delete(name);
    return { text, ...shareOf(file, lockFile && basename(lockFile), lockExists) };
  }

  /** Writes the pins if they changed, and says whether it did. Those of excluded packages stay, with all they name. */
  async save(isExcluded: (key: string) => boolean): Promise<boolean> {
    const { pinsFile, frozen, check } = this.settings;
    if (!pinsFile) return false;
    const { text, saved } = this.load();
    const next = {
      pins: merge(saved.pins, this.used.pins, isExcluded),
      derived: merge(saved.derived, this.used.derived, isExcluded),
    };
    const changes = differences(saved.pins, next.pins);
    if (frozen || check) {
      if (changes.length > 0) throw this.staleError(changes);
      return false;
    }
    if (withoutCredentials(formatPins(this.load().replace(next))) === text) return false;
    // A run for another lock in this folder may have saved its pins since.
    const current = this.readText();
    const nextText = withoutCredentials(
      formatPins((current === text ? this.load() : this.parse(current)).replace(next)),
    );
    try {
      await writeFileAtomic(pinsFile, nextText);
      this.writtenText = nextText;
      return true;
    } catch (error) {
      // A read-only project is fine as long as nothing is lost.
      if (changes.length === 0 && ["EACCES", "EPERM", "EROFS"].includes(errorCode(error) ?? "")) return false;
      throw error;
    }
  }

  staleError(changes: string[] = []): DenofetchError {
    const { pinsFile, frozen } = this.settings;
    const state = this.load().text === undefined ? "does not exist" : "is out of date";
    const shown = changes.slice(0, SHOWN_CHANGES);
    if (changes.length > shown.length) shown.push(`and ${changes.length - shown.length} more`);
    const message = `${pinsFile} ${state}${frozen ? ", and --frozen forbids writing it" : ""}.`;
    return new DenofetchError("PINS_STALE", [message, ...shown].join("\n  "), {
      hint: `Run denofetch without ${frozen ? "--frozen" : "--check"}, and commit denofetch.lock.`,
    });
  }
}

function merge(saved: Sections, used: Sections, isExcluded: (key: string) => boolean): Sections {
  const tables = [...saved.values()];
  const excluded = tables.flatMap((pins) => [...pins.keys()].filter(isExcluded));
  const kept = reachable(excluded, (key) => tables.flatMap((pins) => stringsIn(pins.get(key))));
  const next = new Map(saved);
  for (const [section, pins] of used) {
    next.set(section, new Map([...[...(saved.get(section) ?? [])].filter(([key]) => kept.has(key)), ...pins]));
  }
  return next;
}

function differences(before: Sections, after: Sections): string[] {
  const changes: string[] = [];
  for (const [section, pins] of after) {
    const old = before.get(section) ?? new Map<string, unknown>();
    for (const [key, value] of pins) {
      if (!old.has(key)) changes.push(`new: ${key}`);
      else if (JSON.stringify(old.get(key)) === JSON.stringify(value)) continue;
      else if (formatPin(old.get(key)) !== withoutCredentials(formatPin(value))) changes.push(`changed: ${key}`);
    }
    for (const key of old.keys()) if (!pins.has(key)) changes.push(`unused: ${key}`);
  }
  return changes.sort();
}
