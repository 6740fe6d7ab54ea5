import { sortedUnique } from "@denofetch/core/toolkit";
import { answerRecords } from "./answers.ts";
import { answerSchema, INDEX_FILE } from "./format.ts";
import { versionsOf } from "./packages.ts";
import type { Store } from "./store.ts";

/** Keeps `index.txt`: one id a line, sorted. It is made from the records, and nothing is read from it. */
export class ContentsIndex {
  readonly #store: Store;
  /** Answers never change, so each is read once. */
  readonly #linesByRecord = new Map<string, string[]>();

  constructor(store: Store) {
    this.#store = store;
  }

  /** The text that the file should have, unless it has it. */
  async correction(): Promise<string | undefined> {
    const text = (await this.lines()).map((line) => `${line}\n`).join("");
    return (await this.#store.folder.read(INDEX_FILE))?.toString() === text ? undefined : text;
  }

  /** Gives whether the file changed. It looks again after writing, since another run may have added to the mirror. */
  async refresh(): Promise<boolean> {
    let changed = false;
    for (let text; (text = await this.correction()) !== undefined; changed = true) {
      await this.#store.folder.stage([Buffer.from(text)], (file) => file.replace(INDEX_FILE));
    }
    return changed;
  }

  async lines(): Promise<string[]> {
    const store = this.#store;
    const lines: string[] = [];
    for (const registry of ["jsr", "npm"] as const) {
      for (const name of await store.names(registry)) {
        for (const version of await versionsOf(store, registry, name)) lines.push(`${registry}:${name}@${version}`);
      }
    }
    for (const { path } of await answerRecords(store)) {
      if (!this.#linesByRecord.has(path)) {
        const answer = await store.record(path, answerSchema);
        this.#linesByRecord.set(path, answer && !answer.packaged ? [answer.url] : []);
      }
      lines.push(...this.#linesByRecord.get(path)!);
    }
    return sortedUnique(lines);
  }
}
