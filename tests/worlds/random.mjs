import { createHash } from "node:crypto";

/** Choices that follow from a seed alone, on any machine. */
export class Random {
  #seed;
  #draws = 0;

  constructor(seed) {
    this.#seed = String(seed);
  }

  /** Choices of its own for one part, so that a change to that part's generator leaves the other parts as they were. */
  fork(label) {
    return new Random(`${this.#seed}/${label}`);
  }

  /** From `min` to `max`, both included. */
  int(min, max) {
    const draw = createHash("sha256").update(`${this.#seed}#${this.#draws++}`).digest().readUInt32BE();
    return min + (draw % (max - min + 1));
  }

  chance(probability) {
    return this.int(0, 9999) < probability * 10_000;
  }

  pick(items) {
    return items[this.int(0, items.length - 1)];
  }

  /** A key of `weights`, as likely as its value says. */
  weighted(weights) {
    return this.pick(Object.entries(weights).flatMap(([key, weight]) => Array(Number(weight)).fill(key)));
  }

  /** From `min` to `max` different items in any order, or all if there are fewer. */
  some(items, min, max = min) {
    const left = [...items];
    const count = Math.min(this.int(min, max), left.length);
    return Array.from({ length: count }, () => left.splice(this.int(0, left.length - 1), 1)[0]);
  }

  /** From `min` to `max` results of `make(index)`. */
  list(min, max, make) {
    return Array.from({ length: this.int(min, max) }, (_, index) => make(index));
  }
}
