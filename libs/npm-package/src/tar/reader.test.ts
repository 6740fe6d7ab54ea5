import { posix } from "node:path";
import { gunzipSync } from "node:zlib";
import fc from "fast-check";
import { makeTarball } from "../../../../tests/support/index.mjs";
import { pathInPackage } from "./entries.ts";
import { TarError, TarReader } from "./reader.ts";

function read(tar, chunkSize) {
  const files = [];
  const reader = new TarReader(({ name, type }) => {
    if (type !== "file") return undefined;
    const file = { path: name, content: Buffer.alloc(0) };
    files.push(file);
    return (bytes) => (file.content = Buffer.concat([file.content, bytes]));
  });
  for (let at = 0; at < tar.length; at += chunkSize) reader.push(tar.subarray(at, at + chunkSize));
  reader.end();
  return files;
}

const name = fc.string({ unit: fc.constantFrom(..."aZ é日=\\:"), minLength: 1, maxLength: 80, size: "max" });
const file = fc.record({
  path: fc.array(name, { minLength: 1, maxLength: 4 }).map((parts) => `package/${parts.join("/")}`),
  content: fc.uint8Array({ maxLength: 1100, size: "max" }).map((bytes) => Buffer.from(bytes)),
});

test("reads what the tar library wrote, however it is cut into chunks", () => {
  const property = fc.property(fc.array(file, { maxLength: 4 }), fc.integer({ min: 1, max: 2000 }), (files, size) => {
    const hex = (list) => list.map(({ path, content }) => [path, content.toString("hex")]);
    expect(hex(read(gunzipSync(makeTarball(files)), size))).toEqual(hex(files));
  });
  fc.assert(property, { seed: 1, numRuns: 100 });
});

test("a changed byte is read or refused, and never crashes or hangs the reader", () => {
  const tar = gunzipSync(makeTarball([{ path: `package/${"é".repeat(200)}`, content: "x" }]));
  const outcomes = new Set();
  const property = fc.property(fc.nat(1100), fc.constantFrom(0, 10, 32, 45, 48, 57, 255), (at, byte) => {
    try {
      outcomes.add(read(Buffer.from(tar).fill(byte, at, at + 1), 700).length);
    } catch (error) {
      expect(error).toBeInstanceOf(TarError);
      outcomes.add("refused");
    }
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
  expect(outcomes).toEqual(new Set([1, "refused"]));
});

test("an entry's name is refused, or has only plain components left", () => {
  const path = fc.array(fc.constantFrom("", ".", "..", "...", "a", "..a"), { minLength: 1, maxLength: 6 });
  const property = fc.property(path, (parts) => {
    const [first, ...rest] = parts;
    const resolved = posix.normalize(`./${rest.join("/")}`).replace(/\/$/, "");
    const isUnsafe = first === ".." || (first === "" && rest.length > 0) || resolved.split("/")[0] === "..";
    const expected = isUnsafe ? undefined : resolved.replace(/^\.$/, "");
    expect(pathInPackage({ name: parts.join("/"), type: "folder" })).toBe(expected);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});
