import { closeSync, openSync, readFileSync, readSync } from "node:fs";
import { constants, createGunzip, type Gunzip, gunzipSync } from "node:zlib";

/**
 * What lies under Node's gzip stream. It is the only way to inflate into one buffer again and again, which takes half
 * the time of the public functions, since those touch fresh memory for every byte.
 */
interface Internals {
  _handle?: { writeSync?(flush: number, ...inputAndOutput: [Buffer, number, number, Buffer, number, number]): void };
  /** The room left in the output, and the bytes left in the input. */
  _writeState?: Uint32Array;
  reset(): void;
}

interface Inflater {
  stream: Gunzip & Internals;
  input: Buffer;
  output: Buffer;
}

const idle: Inflater[] = [];

function newInflater(): Inflater {
  const stream = createGunzip().on("error", () => {}) as Inflater["stream"];
  return { stream, input: Buffer.allocUnsafe(2 ** 18), output: Buffer.allocUnsafe(2 ** 20) };
}

/** The content of a gzip file, in pieces that are each valid only until the next. */
export function* inflateFile(file: string): Generator<Buffer> {
  const inflater = idle.pop() ?? newInflater();
  const { stream, input, output } = inflater;
  const { _handle: handle, _writeState: left } = stream;
  if (!handle?.writeSync || !left) return yield gunzipSync(readFileSync(file), { maxOutputLength: 2 ** 30 });

  const descriptor = openSync(file, "r");
  try {
    for (let size = -1; size !== 0;) {
      size = readSync(descriptor, input);
      const flush = size === 0 ? constants.Z_FINISH : constants.Z_NO_FLUSH;
      for (let at = 0, isFull = true; isFull;) {
        handle.writeSync(flush, input, at, size - at, output, 0, output.length);
        if (stream.errored) throw stream.errored;
        at = size - left[1]!;
        isFull = left[0] === 0;
        yield output.subarray(0, output.length - left[0]!);
      }
    }
  } finally {
    closeSync(descriptor);
    if (!stream.errored) {
      stream.reset();
      idle.push(inflater);
    }
  }
}
