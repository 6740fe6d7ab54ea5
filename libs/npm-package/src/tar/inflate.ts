import { createReadStream, readFileSync, statSync } from "node:fs";
import { pipeline } from "node:stream";
import { createGunzip, gunzipSync } from "node:zlib";
import { errorMessage } from "@denofetch/core/toolkit";
import { TarError } from "./reader.ts";

/** An archive up to this size is inflated in one call, which takes two thirds of a stream's CPU time. */
const IN_MEMORY_BYTES = 16 * 2 ** 20;
const CHUNK_BYTES = { least: 2 ** 14, streamed: 2 ** 18 };

/** Gives nothing if the content is too large, or damaged. The stream then reads as much of it as is needed. */
function inflateInMemory(file: string): Buffer | undefined {
  if (statSync(file).size > IN_MEMORY_BYTES) return undefined;
  const bytes = readFileSync(file);
  try {
    // A gzip file ends with the size of its content. That may be a lie, so it only sizes the buffer.
    const claimed = bytes.readUInt32LE(bytes.length - 4);
    if (claimed > IN_MEMORY_BYTES) return undefined;
    const chunkSize = Math.max(claimed + 1, CHUNK_BYTES.least);
    return gunzipSync(bytes, { chunkSize, maxOutputLength: IN_MEMORY_BYTES });
  } catch {
    return undefined;
  }
}

/** The content of a gzip file, in pieces. */
export async function* inflateFile(file: string): AsyncGenerator<Buffer> {
  const whole = inflateInMemory(file);
  if (whole) return yield whole;
  const source = createReadStream(file, { highWaterMark: CHUNK_BYTES.streamed });
  try {
    yield* pipeline(source, createGunzip({ chunkSize: CHUNK_BYTES.streamed }), () => {});
  } catch (error) {
    if ((error as NodeJS.ErrnoException).syscall) throw error;
    throw new TarError(`it is not valid gzip (${errorMessage(error)})`);
  }
}
