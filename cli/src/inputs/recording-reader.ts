import type { FileReader, InputReader } from "@denofetch/core";
import { diskReader, sortedUnique } from "@denofetch/core/toolkit";
import { type Input, signatureOf } from "./signature.ts";

/** Reads the disk, and notes each path as it was when it was first looked at. */
export class RecordingReader implements InputReader {
  readonly #inputs = new Map<string, Input>();

  readonly read = this.#recorded("read");
  readonly kindOf = this.#recorded("kindOf");
  readonly list = this.#recorded("list");
  readonly readLink = this.#recorded("readLink");
  readonly realPath = this.#recorded("realPath");

  get inputs(): Input[] {
    return [...this.#inputs.values()];
  }

  paths(): string[] {
    return sortedUnique(this.inputs.map(({ path }) => path));
  }

  /** Notes a file as it is now, because the run itself has written it. */
  recordAgain(path: string): void {
    this.#record("read", path);
  }

  #recorded<Method extends keyof FileReader>(method: Method): FileReader[Method] {
    return ((path: string) => {
      if (!this.#inputs.has(method + path)) this.#record(method, path);
      return diskReader[method](path);
    }) as FileReader[Method];
  }

  #record(method: keyof FileReader, path: string): void {
    this.#inputs.set(method + path, { method, path, signature: signatureOf(method, path) });
  }
}
