import { DenofetchError } from "@denofetch/core";
import { compareText, isHttpUrl, parsePackageId, sha256Hex, sortedRecord, sortedUnique } from "@denofetch/core/toolkit";
import { isPackageName } from "../routes.ts";
import type { Answer } from "./format.ts";
import { isVersion } from "./packages.ts";

const FINGERPRINT_DIGITS = 32;
const FILES_NOTE = /^# (jsr:\S+) files ([0-9a-f]+)$/;
const ANSWER_NOTE = new RegExp(`^# (http\\S+) answer ([0-9a-f]{${FINGERPRINT_DIGITS}})$`);

/** What a mirror holds under one id. */
export interface Holding {
  /** For a URL: one for each answer that it has given. */
  fingerprints?: string[];
  /**
   * For a JSR version of which only some files are held. Bit n stands for the nth of its manifest's sorted paths.
   * A mirror keeps only the files that a project can import, and another project may need others.
   */
  files?: bigint;
}

/** Stands for an answer's bytes and headers. It is known before the bytes are downloaded. */
export function fingerprintOf(headers: Answer["headers"], integrity: string | undefined): string {
  const sortedHeaders = headers && sortedRecord(Object.entries(headers));
  return sha256Hex(JSON.stringify([sortedHeaders, integrity])).slice(0, FINGERPRINT_DIGITS);
}

function toId(text: string): string | undefined {
  if (isHttpUrl(text)) return text;
  const id = text.replace(/^(?!npm:|jsr:)/, "npm:");
  const parsed = parsePackageId(id);
  return parsed && isPackageName(parsed.name) && isVersion(parsed.version) && !parsed.peers ? id : undefined;
}

/**
 * The contents of an `index.txt`: one id a line, sorted. What an id alone does not say is in comment lines of its own,
 * which come first, so that a program that looks for an id's line still finds it.
 */
export class Inventory {
  readonly #holdings = new Map<string, Holding>();

  static parse(text: string, path: string): Inventory {
    const inventory = new Inventory();
    const lines = text.split("\n").map((line) => line.trim());
    const notes = new Inventory();
    for (const line of lines) {
      const [, version, files] = FILES_NOTE.exec(line) ?? [];
      const [, url, fingerprint] = ANSWER_NOTE.exec(line) ?? [];
      if (version) notes.add(version, { files: BigInt(`0x${files}`) });
      if (url) notes.add(url, { fingerprints: [fingerprint!] });
    }
    for (const [index, line] of lines.entries()) {
      const written = line.replace(/(^|\s+)#.*/, "");
      if (written === "") continue;
      const id = toId(written);
      if (!id) {
        const message = `Line ${index + 1} of ${path} is neither a package with its version nor a URL.`;
        throw new DenofetchError("MIRROR_INDEX_INVALID", message, {
          hint: "Copy index.txt again from the mirror's folder, or download it from the mirror's /index.txt.",
        });
      }
      inventory.add(id, notes.get(id));
    }
    return inventory;
  }

  get(id: string): Holding | undefined {
    return this.#holdings.get(id);
  }

  ids(): string[] {
    return [...this.#holdings.keys()].sort(compareText);
  }

  add(id: string, holding: Holding = {}): void {
    const known = this.#holdings.get(id);
    if (!known) return void this.#holdings.set(id, holding);
    this.#holdings.set(id, {
      fingerprints: [...(known.fingerprints ?? []), ...(holding.fingerprints ?? [])],
      files: known.files === undefined || holding.files === undefined ? undefined : known.files | holding.files,
    });
  }

  addAll(other: Inventory): this {
    for (const [id, holding] of other.#holdings) this.add(id, holding);
    return this;
  }

  toString(): string {
    const notes = [...this.#holdings].flatMap(([id, { fingerprints = [], files }]) => [
      ...fingerprints.map((fingerprint) => `# ${id} answer ${fingerprint}`),
      ...(files === undefined ? [] : [`# ${id} files ${files.toString(16)}`]),
    ]);
    return [...sortedUnique(notes), ...this.ids()].map((line) => `${line}\n`).join("");
  }
}
