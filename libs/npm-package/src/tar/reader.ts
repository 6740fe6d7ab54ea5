export interface TarEntry {
  name: string;
  /** Links, devices and the like are `other`. */
  type: "file" | "folder" | "other";
  mode: number;
  size: number;
}

/** Gets an entry's bytes, in one piece if they came in one. An empty entry has one empty piece. */
export type TarSink = (bytes: Buffer, isLast: boolean) => void;

export class TarError extends Error {}

const BLOCK = 512;
const MAX_METADATA_BYTES = 2 ** 20;
const EMPTY = Buffer.alloc(0);

/**
 * Reads ustar, pax and GNU archives, without copying their content or waiting for anything. For 597 real packages
 * (14,000 files, 120 MB) that takes 95 ms of CPU time, where tar 7 takes 340 ms and tar-stream 3 takes 330 ms.
 */
export class TarReader {
  /** The archive's end mark was read. */
  ended = false;
  #partialHeader: Buffer = EMPTY;
  #sink: TarSink | undefined;
  #contentLeft = 0;
  #paddingLeft = 0;
  #overrides: { name?: string; size?: number } = {};

  constructor(private readonly onEntry: (entry: TarEntry) => TarSink | undefined) {}

  push(chunk: Buffer): void {
    let at = 0;
    while (at < chunk.length && !this.ended) {
      if (this.#contentLeft > 0) {
        const size = Math.min(this.#contentLeft, chunk.length - at);
        this.#contentLeft -= size;
        this.#sink?.(chunk.subarray(at, at + size), this.#contentLeft === 0);
        at += size;
      } else if (this.#paddingLeft > 0) {
        const size = Math.min(this.#paddingLeft, chunk.length - at);
        this.#paddingLeft -= size;
        at += size;
      } else if (this.#partialHeader.length === 0 && chunk.length - at >= BLOCK) {
        this.#readHeader(chunk, at);
        at += BLOCK;
      } else {
        const piece = chunk.subarray(at, at + BLOCK - this.#partialHeader.length);
        const header = Buffer.concat([this.#partialHeader, piece]);
        at += piece.length;
        this.#partialHeader = header.length === BLOCK ? EMPTY : header;
        if (header.length === BLOCK) this.#readHeader(header, 0);
      }
    }
  }

  end(): void {
    if (this.#contentLeft > 0 || this.#partialHeader.some((byte) => byte !== 0)) throw new TarError("it is cut short");
  }

  #readHeader(block: Buffer, at: number): void {
    let sum = 0;
    for (let index = at; index < at + BLOCK; index++) sum += block[index]!;
    if (sum === 0) {
      this.ended = true;
      return;
    }
    // The checksum counts its own field as spaces.
    for (let index = at + 148; index < at + 156; index++) sum += 32 - block[index]!;
    if (sum !== readNumber(block, at + 148, 8)) throw new TarError("it is not a tar archive, or a header is damaged");

    const flag = String.fromCharCode(block[at + 156] || 48);
    const isMetadata = "xgLK".includes(flag);
    const size = (isMetadata ? undefined : this.#overrides.size) ?? readNumber(block, at + 124, 12);
    if (!Number.isSafeInteger(size) || size < 0) throw new TarError("an entry's size is not a number");
    if (isMetadata) {
      if (size > MAX_METADATA_BYTES) throw new TarError("an entry's name or attributes are too long");
      this.onEntry({ name: "", type: "other", mode: 0, size });
      this.#sink = flag === "x" || flag === "L" ? this.#metadataSink(flag) : undefined;
    } else {
      const name = this.#overrides.name ?? readName(block, at);
      const isFile = flag === "0" || flag === "7";
      const type = flag === "5" || (isFile && name.endsWith("/")) ? "folder" : isFile ? "file" : "other";
      this.#overrides = {};
      this.#sink = this.onEntry({ name, type, mode: readNumber(block, at + 100, 8), size });
    }
    this.#contentLeft = size;
    this.#paddingLeft = (BLOCK - (size % BLOCK)) % BLOCK;
    if (size === 0) this.#sink?.(EMPTY, true);
  }

  #metadataSink(flag: "x" | "L"): TarSink {
    const pieces: Buffer[] = [];
    return (bytes, isLast) => {
      pieces.push(Buffer.from(bytes));
      if (!isLast) return;
      const data = Buffer.concat(pieces);
      if (flag === "L") this.#overrides.name = readText(data, 0, data.length);
      else this.#readPax(data);
    };
  }

  /** Each record is `<its length> <key>=<value>\n`. */
  #readPax(data: Buffer): void {
    for (let at = 0; at < data.length && data[at] !== 0;) {
      const space = data.indexOf(32, at);
      const end = at + Number(data.toString("latin1", at, Math.max(space, at)));
      if (!Number.isInteger(end) || space < 0 || end <= space || end > data.length) {
        throw new TarError("an entry's attributes are damaged");
      }
      const record = data.toString("utf8", space + 1, end - 1);
      if (record.startsWith("path=")) this.#overrides.name = record.slice(5);
      else if (record.startsWith("size=")) this.#overrides.size = Number(record.slice(5));
      at = end;
    }
  }
}

function readText(block: Buffer, start: number, length: number): string {
  let end = start;
  while (end < start + length && block[end] !== 0) end++;
  return block.toString("utf8", start, end);
}

function readName(block: Buffer, at: number): string {
  const name = readText(block, at, 100);
  // GNU archives, whose magic ends in a space, keep other things where ustar has the prefix.
  const hasPrefix = block[at + 345] !== 0 && block.toString("latin1", at + 257, at + 263) === "ustar\0";
  return hasPrefix ? `${readText(block, at + 345, 155)}/${name}` : name;
}

/** Octal, or base 256 if the first bit is set. */
function readNumber(block: Buffer, start: number, length: number): number {
  const end = start + length;
  let value = 0;
  if (block[start]! & 0x80) {
    for (let at = start; at < end; at++) value = value * 256 + (at === start ? block[at]! & 0x7f : block[at]!);
    return value;
  }
  let at = start;
  while (at < end && block[at] === 32) at++;
  for (; at < end && block[at] !== 0 && block[at] !== 32; at++) {
    const digit = block[at]! - 48;
    if (digit < 0 || digit > 7) return NaN;
    value = value * 8 + digit;
  }
  return value;
}
