import { sha256Hex, sortedRecord, spellUrl } from "@denofetch/core/toolkit";
import * as z from "zod";

/** A new kind of record needs no new version, as long as a release that ignores it still reads the rest correctly. */
export const FORMAT = { format: "denofetch-mirror", version: 1 } as const;
export const FORMAT_FILE = "denofetch-mirror.json";
export const INDEX_FILE = "index.txt";
/** All that a mirror keeps in its folder, besides `FORMAT_FILE` and unfinished files. */
export const TOP_LEVEL = [INDEX_FILE, "blobs", "jsr", "npm", "urls"];

export const formatSchema = z.object({ format: z.literal(FORMAT.format), version: z.int() });

const httpUrl = z
  .string()
  .regex(/^https?:\/\/[!-~]+$/)
  .refine((url) => URL.canParse(url));
const sri = z.string().regex(/^sha(1|256|384|512)-[A-Za-z0-9+/]+={0,2}$/);
const sha256 = z.string().regex(/^[0-9a-f]{64}$/);
const replayedHeader = z.enum(["content-type", "location", "vary", "x-deno-warning", "x-typescript-types"]);

/** What an origin answered at a URL. An artifact that Deno never asks for has no `headers`; a redirect has no `body`. */
export const answerSchema = z.object({
  url: httpUrl,
  headers: z.partialRecord(replayedHeader, z.string().regex(/^[\t -~\x80-\xff]*$/)).optional(),
  body: z.object({ sha256, integrity: sri }).optional(),
  /** It belongs to an npm or JSR version, which the index lists in its place. */
  packaged: z.literal(true).optional(),
});

export const tarballSchema = z.object({ sha256, shasum: z.string().regex(/^[0-9a-f]{40}$/) });

/** A tarball that arrived before its version. It is `disputed` once a version was offered with another hash. */
export const uploadedTarballSchema = tarballSchema.extend({ disputed: z.literal(true).optional() });

export const npmVersionSchema = z.object({
  manifest: z.record(z.string(), z.unknown()),
  tarball: tarballSchema,
  /** As the origin states it, since locks repeat it. */
  integrity: sri,
  origin: z.object({ registry: httpUrl, tarball: httpUrl }).optional(),
});

export const tagSchema = z.object({ version: z.string() });

/** Names the blob that holds `<version>_meta.json`. */
export const jsrVersionSchema = z.object({ sha256 });

const time = z.iso.datetime({ precision: 3 });

/** What a registry says of a version that may change after its release. It is empty if the registry does not list it. */
export const statusSchema = z.object({
  published: time.optional(),
  deprecated: z.string().optional(),
  yanked: z.literal(true).optional(),
  /** The newest time in the registry's metadata for the package. It tells which of two statuses is the later one. */
  asOf: time.optional(),
});

export type Status = z.infer<typeof statusSchema>;
export type Answer = z.infer<typeof answerSchema>;
export type Tarball = z.infer<typeof tarballSchema>;
export type UploadedTarball = z.infer<typeof uploadedTarballSchema>;
export type NpmVersion = z.infer<typeof npmVersionSchema>;
export type Registry = "npm" | "jsr";
export type RecordKind = "version" | "tarball" | "tag" | "status";

/** One file name for any text. Disks that ignore case, or that Windows formatted, keep such names apart. */
export function diskName(text: string): string {
  const escape = (unsafe: string): string => Buffer.from(unsafe).toString("hex").replace(/../g, "%$&");
  return text.replace(/[^a-z0-9@._-]+|^\.|\.$|^(?:con|prn|aux|nul|com\d|lpt\d)(?=\.|$)/g, escape);
}

/** Gives nothing for a name that `diskName` did not make, such as a file manager's own. */
export function fromDiskName(name: string): string | undefined {
  try {
    const text = decodeURIComponent(name);
    return diskName(text) === name ? text : undefined;
  } catch {
    return undefined;
  }
}

export function blobPath(hash: string): string {
  return `blobs/${hash.slice(0, 2)}/${hash}`;
}

export function packageFolder(registry: Registry, name: string): string {
  return `${registry}/${diskName(name)}`;
}

export function recordPath(registry: Registry, name: string, kind: RecordKind, key: string): string {
  return `${packageFolder(registry, name)}/${kind}-${diskName(key)}.json`;
}

/** The same for every spelling of a URL. */
export function urlKey(url: string): string {
  return sha256Hex(spellUrl(url)!.replace(/#.*/, ""));
}

/** A URL's answers are numbered from 0, in the order of their arrival. */
export function answerPath(key: string, number: number): string {
  return `urls/${key.slice(0, 2)}/${key}.${number}.json`;
}

/** Holds answers that are named by their id. Numbered ones would replace others when one mirror is copied over another. */
export function moreAnswersFolder(key: string): string {
  return `urls/${key.slice(0, 2)}/${key}.more`;
}

/** Equal for answers that tell a client the same. */
export function answerId({ headers, body }: Answer): string {
  return sha256Hex(JSON.stringify([headers && sortedRecord(Object.entries(headers)), body]));
}
