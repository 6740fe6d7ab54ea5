import type { Settings } from "@denofetch/core";
import PQueue from "p-queue";

/** What small files may have on the way together. More would only pile up in memory. */
const BYTES_IN_FLIGHT = 8 * 2 ** 20;
/** About this many of the latest answers decide what size to expect of the next. */
const REMEMBERED_ANSWERS = 32;

/**
 * Bounds what is in flight. A small file costs a round trip and hardly any bandwidth, so over HTTP/2 many more of them
 * may go at once than `concurrency`. An archive's size is not known beforehand, so archives always stay within that.
 */
export class RequestQueue {
  readonly #all: PQueue;
  readonly #archives: PQueue;
  readonly #least: number;
  readonly #most: number;
  #meanBytes: number | undefined;

  constructor({ concurrency, streams = concurrency }: Settings["network"]) {
    this.#all = new PQueue({ concurrency });
    this.#archives = new PQueue({ concurrency });
    this.#least = concurrency;
    this.#most = streams;
  }

  add<Answer>(send: () => Promise<Answer>, isArchive: boolean): Promise<Answer> {
    return isArchive ? this.#archives.add(() => this.#all.add(send)) : this.#all.add(send);
  }

  /** Takes note of a file, other than an archive, that came over HTTP/2. */
  noteStream(bytes: number): void {
    this.#meanBytes ??= bytes;
    this.#meanBytes += (bytes - this.#meanBytes) / REMEMBERED_ANSWERS;
    const fitting = Math.floor(BYTES_IN_FLIGHT / this.#meanBytes);
    const concurrency = Math.max(this.#least, Math.min(this.#most, fitting));
    if (concurrency !== this.#all.concurrency) this.#all.concurrency = concurrency;
  }
}
