import { decodeText, errorCode } from "@denofetch/core/toolkit";
import { answerRecords } from "./answers.ts";
import { answerSchema, INDEX_FILE } from "./format.ts";
import { fingerprintOf, Inventory } from "./inventory.ts";
import { readJsrFiles } from "./jsr-files.ts";
import { readJsrVersion, readNpmVersion, versionsOf } from "./packages.ts";
import type { Store } from "./store.ts";

/** A damaged record is not listed, so that the next disk brings its package again. */
function unlessDamaged<Result>(reading: Promise<Result>): Promise<Result | undefined> {
  return reading.catch((error: unknown) => (errorCode(error) === "MIRROR_DAMAGED" ? undefined : Promise.reject(error)));
}

/** Keeps `index.txt`. It is made from the records, and the mirror itself reads nothing from it. */
export class ContentsIndex {
  readonly #store: Store;
  readonly #inside: Inventory;
  // Versions and answers never change, so each is read once.
  readonly #npmVersions = new Set<string>();
  readonly #jsrFileHashes = new Map<string, string[]>();
  readonly #answers = new Map<string, { url: string; fingerprint: string } | undefined>();

  /** `inside` is what `--since` names. It is listed too, since this file will replace the one that it came from. */
  constructor(store: Store, inside = new Inventory()) {
    this.#store = store;
    this.#inside = inside;
  }

  /** Whether the file lists the right ids. Earlier releases wrote no comments, so those are not compared. */
  async isCurrent(): Promise<boolean> {
    const stored = await this.#store.folder.read(INDEX_FILE);
    const ids = (await this.inventory()).ids().map((id) => `${id}\n`);
    return stored !== undefined && decodeText(stored).replace(/^#.*\n/gm, "") === ids.join("");
  }

  /** Gives whether the file changed. It looks again after writing, since another run may have added to the mirror. */
  async refresh(): Promise<boolean> {
    const { folder } = this.#store;
    for (let changed = false; ; changed = true) {
      const text = (await this.inventory()).toString();
      if ((await folder.read(INDEX_FILE))?.toString() === text) return changed;
      await folder.stage([Buffer.from(text)], (file) => file.replace(INDEX_FILE));
    }
  }

  async inventory(): Promise<Inventory> {
    const inventory = new Inventory().addAll(this.#inside);
    await this.#addNpm(inventory);
    await this.#addJsr(inventory);
    await this.#addUrls(inventory);
    return inventory;
  }

  async #addNpm(inventory: Inventory): Promise<void> {
    const store = this.#store;
    for (const name of await store.names("npm")) {
      for (const version of await versionsOf(store, "npm", name)) {
        const id = `npm:${name}@${version}`;
        if (!this.#npmVersions.has(id) && !(await unlessDamaged(readNpmVersion(store, name, version)))) continue;
        this.#npmVersions.add(id);
        inventory.add(id);
      }
    }
  }

  async #addJsr(inventory: Inventory): Promise<void> {
    const store = this.#store;
    let blobs: Set<string> | undefined;
    for (const name of await store.names("jsr")) {
      for (const version of await versionsOf(store, "jsr", name)) {
        const hashes = await unlessDamaged(this.#fileHashesOf(name, version));
        if (!hashes) continue;
        const held = (blobs ??= await store.blobs());
        const id = `jsr:${name}@${version}`;
        const inside = this.#inside.get(id)?.files ?? 0n;
        const bits = hashes.map((sha256, index) => (held.has(sha256) || (inside >> BigInt(index)) & 1n ? "1" : "0"));
        const files = bits.includes("0") ? BigInt(`0b${bits.reverse().join("")}`) : undefined;
        inventory.add(id, { files });
      }
    }
  }

  async #fileHashesOf(name: string, version: string): Promise<string[] | undefined> {
    const id = `${name}@${version}`;
    const record = this.#jsrFileHashes.has(id) ? undefined : await readJsrVersion(this.#store, name, version);
    if (record) this.#jsrFileHashes.set(id, [...(await readJsrFiles(this.#store, record.sha256)).values()]);
    return this.#jsrFileHashes.get(id);
  }

  async #addUrls(inventory: Inventory): Promise<void> {
    for (const { path } of await answerRecords(this.#store)) {
      if (!this.#answers.has(path)) {
        const answer = await unlessDamaged(this.#store.record(path, answerSchema));
        if (!answer) continue;
        const fingerprint = fingerprintOf(answer.headers, answer.body?.integrity);
        this.#answers.set(path, answer.packaged ? undefined : { url: answer.url, fingerprint });
      }
      const listed = this.#answers.get(path);
      if (listed) inventory.add(listed.url, { fingerprints: [listed.fingerprint] });
    }
  }
}
