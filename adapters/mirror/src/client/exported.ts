import {
  DenofetchError,
  type FetchRequest,
  type FetchResponse,
  type Observation,
  type PluginContext,
} from "@denofetch/core";
import {
  errorCode,
  integrityMismatch,
  isAbsence,
  parseIntegrity,
  spellUrl,
  toIntegrity,
} from "@denofetch/core/toolkit";
import { usualTarballPath } from "@denofetch/npm-package";
import * as z from "zod";
import {
  assertExportFormat,
  EXPORT_FILE,
  type ExportedAnswer,
  exportedAnswersSchema,
  isExportFormat,
  packageRecordPath,
  urlRecordPath,
} from "../export/format.ts";
import { npmPackageSchema, packumentOf } from "../metadata/npm.ts";
import { parseTarballUrl } from "../routes.ts";
import { answerToReplay } from "../store/answers.ts";
import { blobPath, urlKey } from "../store/format.ts";
import { asMetadataRequest } from "./requests.ts";

const LOOKUP = { fresh: true, inFetchHook: true };
const NOT_FOUND = { status: 404 };

/** A static server cannot choose among answers or replay headers. So the client reads the records, and does that itself. */
export class ExportedMirror {
  readonly #context: PluginContext;
  readonly #base: string;

  private constructor(context: PluginContext, base: string) {
    this.#context = context;
    this.#base = base;
  }

  /** Gives nothing if `base` is not an export. */
  static async at(base: string, context: PluginContext): Promise<ExportedMirror | undefined> {
    const format = await context.downloads.json(base + EXPORT_FILE, z.unknown(), LOOKUP).catch((error: unknown) => {
      // A server that answers in any other way is no export. If it refuses all requests, the next one will report that.
      const isAnswer = ["UNAUTHORIZED", "HTTP_STATUS", "RESPONSE_INVALID"].includes(errorCode(error) ?? "");
      if (!isAnswer && !isAbsence(error)) throw error;
    });
    if (!isExportFormat(format)) return undefined;
    assertExportFormat(format, base);
    return new ExportedMirror(context, base);
  }

  /** Gives the path of the file that answers a request, or the answer itself. `expected` is the hash in a lock. */
  async find(request: FetchRequest, expected: string | undefined): Promise<string | FetchResponse> {
    const { url, integrity } = request;
    const metadata = integrity ? undefined : asMetadataRequest(request, this.#context.registries);
    if (metadata?.kind === "jsr") return `jsr/${metadata.path}`;
    if (metadata) {
      const record = await this.#record(packageRecordPath("npm", metadata.name), npmPackageSchema);
      const packument = record && packumentOf(record, metadata.registry);
      return packument ? { body: JSON.stringify(packument) } : NOT_FOUND;
    }
    const answers = (await this.#record(urlRecordPath(urlKey(url)), exportedAnswersSchema)) ?? [];
    if (!integrity) return this.#replay(answerToReplay(answers, expected), request);
    return (
      answers.find(({ body }) => body?.integrity === integrity)?.path ?? this.#usualPath(url, integrity) ?? NOT_FOUND
    );
  }

  #record<Value>(path: string, schema: z.ZodType<Value>): Promise<Value | undefined> {
    return this.#context.downloads
      .json(this.#base + path, schema, LOOKUP)
      .catch((error: unknown) => (isAbsence(error) ? undefined : Promise.reject(error)));
  }

  /** Where the bytes may be, though they were saved from another registry or uploaded with no origin. */
  #usualPath(url: string, integrity: string): string | undefined {
    const { jsr, npm } = this.#context.registries;
    if (url.startsWith(jsr)) return `jsr/${url.slice(jsr.length)}`;
    const tarball = parseTarballUrl(url, npm);
    if (tarball) return `npm/${usualTarballPath(tarball.name, tarball.version)}`;
    const { algorithm, hex } = parseIntegrity(integrity);
    return algorithm === "sha256" ? blobPath(hex) : undefined;
  }

  async #replay(answer: ExportedAnswer | undefined, request: FetchRequest): Promise<FetchResponse> {
    // The origin gave these bytes to Deno alone, and the pins must say so.
    if (!answer || (answer.headers?.vary && !request.headers["user-agent"]?.startsWith("Deno/"))) return NOT_FOUND;
    const headers = { ...answer.headers } as Record<string, string>;
    if (!answer.body) return { status: 302, headers: { location: spellUrl(headers.location ?? "", answer.url)! } };
    const file = { url: this.#base + answer.path, integrity: toIntegrity(answer.body.sha256)!, vouchedBy: this.#base };
    // The client will pin these bytes, and has only the record to hold them against.
    const verify = (seen: Observation): void => {
      if (seen.integrity !== file.integrity) throw integrityMismatch(file, seen.integrity, seen.headers);
    };
    const observation = await this.#context.downloads.observe(file.url, { verify, inFetchHook: true });
    return { headers, body: await observation.read() };
  }
}

/** A lookup has had its retries. As a plain error, its failure does not make the request that waits for it retry too. */
export function asFinal(error: unknown): never {
  if (!(error instanceof DenofetchError)) throw error;
  throw new DenofetchError(error.code, error.message, { hint: error.hint, cause: error });
}
