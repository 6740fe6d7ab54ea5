import { gzipSync } from "node:zlib";
import { Header, Pax } from "tar";
import { toBytes } from "./files.mjs";

const BLOCK = 512;

/**
 * A gzipped archive of exactly these entries, however odd: `{ path, content?, mode?, type?, linkpath? }`, where
 * `type` is "File", "Directory", "SymbolicLink" or "Link". The same entries always give the same bytes.
 */
export function makeTarball(entries) {
  const blocks = entries.flatMap(
    ({ content = "", type = "File", mode = type === "File" ? 0o644 : 0o755, ...names }) => {
      const body = toBytes(content);
      const header = new Header({ ...names, type, mode, size: body.length, uid: 0, gid: 0, mtime: new Date(1e12) });
      const needsPax = header.encode();
      const padding = Buffer.alloc((BLOCK - (body.length % BLOCK)) % BLOCK);
      return [...(needsPax ? [new Pax(names).encode()] : []), header.block, body, padding];
    },
  );
  return gzipSync(Buffer.concat([...blocks, Buffer.alloc(2 * BLOCK)]));
}
