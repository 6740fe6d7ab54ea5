import * as z from "zod";
import { DenofetchError } from "../errors.ts";
import { compareText } from "../util/order.ts";
import { parseJsonFile } from "../util/text-file.ts";

const PINS_VERSION = 1;

/** From a section's name to its pins. */
export type Sections = Map<string, Map<string, unknown>>;

/** The pins of one lock. */
export interface LockPins {
  pins: Sections;
  derived: Sections;
}

/** Several locks may share a folder, and so one file. The pins of the first stand at its top level. */
export interface PinsFile extends LockPins {
  /** The name of the lock that the top level is for, where that is known and is not deno.lock. */
  lock?: string;
  /** The pins of the other locks, by name. */
  locks: Map<string, LockPins>;
}

const sections = z.record(z.string(), z.record(z.string(), z.unknown())).default({});
const lockPins = z.object({ pins: sections, derived: sections });
const fileSchema = lockPins.extend({
  version: z.literal(PINS_VERSION),
  lock: z.string().optional(),
  locks: z.record(z.string(), lockPins).default({}),
});

export const PINS_HINT = "Restore it from version control, or run `denofetch --reload` to pin everything anew.";

export function invalidPins(path: string, fault: string): DenofetchError {
  return new DenofetchError("PINS_INVALID", `${path} is not a valid pins file: ${fault}.`, { hint: PINS_HINT });
}

export function parsePins(text: string, path: string): PinsFile {
  const conflictHint =
    "Keep either side (`git checkout --ours denofetch.lock`) and run denofetch, which adds what is missing. " +
    "Or run `denofetch --reload` to pin everything anew.";
  const json = parseJsonFile(text, { path, hint: PINS_HINT, conflictHint });
  const version = Number((json as { version?: unknown } | null)?.version);
  if (version > PINS_VERSION) {
    const message = `${path} has format version ${version}, which is newer than this denofetch reads (${PINS_VERSION}).`;
    throw new DenofetchError("PINS_TOO_NEW", message, { hint: "Upgrade denofetch." });
  }
  const result = fileSchema.safeParse(json);
  if (!result.success) throw invalidPins(path, `its "${result.error.issues[0]!.path.join(" > ")}" is missing or wrong`);
  const toMaps = (record: z.infer<typeof sections>): Sections =>
    new Map(Object.entries(record).map(([name, pins]) => [name, new Map(Object.entries(pins))]));
  const read = ({ pins, derived }: z.infer<typeof lockPins>): LockPins => ({
    pins: toMaps(pins),
    derived: toMaps(derived),
  });
  const { lock, locks } = result.data;
  return { ...read(result.data), lock, locks: new Map(Object.entries(locks).map(([name, own]) => [name, read(own)])) };
}

/** One line of JSON with sorted keys. */
export function formatPin(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(formatPin).join(", ")}]`;
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  const fields = Object.entries(value).filter(([, field]) => field !== undefined);
  const text = members(fields, formatPin).join(", ");
  return text ? `{ ${text} }` : "{}";
}

function members<Value>(entries: Iterable<[string, Value]>, format: (value: Value) => string): string[] {
  return [...entries]
    .sort(([a], [b]) => compareText(a, b))
    .map(([key, value]) => `${JSON.stringify(key)}: ${format(value)}`);
}

function block(lines: string[], depth: number): string {
  const indent = "  ".repeat(depth);
  return lines.length === 0 ? "{}" : `{\n${lines.map((line) => `${indent}  ${line}`).join(",\n")}\n${indent}}`;
}

/** Sorted, with a line for each pin, so that it diffs and merges well. */
export function formatPins(file: PinsFile): string {
  const formatSections = (all: Sections, depth: number): string => {
    const filled = [...all].filter(([, pins]) => pins.size > 0);
    return block(
      members(filled, (pins) => block(members(pins, formatPin), depth + 1)),
      depth,
    );
  };
  const fieldsOf = ({ pins, derived }: LockPins, depth: number): string[] => [
    `"pins": ${formatSections(pins, depth)}`,
    `"derived": ${formatSections(derived, depth)}`,
  ];
  const others = members(file.locks, (own) => block(fieldsOf(own, 3), 2));
  const fields = [
    `"version": ${PINS_VERSION}`,
    ...(file.lock === undefined ? [] : [`"lock": ${JSON.stringify(file.lock)}`]),
    ...fieldsOf(file, 1),
    ...(others.length === 0 ? [] : [`"locks": ${block(others, 1)}`]),
  ];
  return `${block(fields, 0)}\n`;
}
