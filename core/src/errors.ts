export interface ErrorDetails {
  /** What the user can do about it. */
  hint?: string;
  cause?: unknown;
  /** The command was used wrongly, so the exit code is 2. */
  usage?: boolean;
}

// The command line is a bundle with a copy of this file, and must know the errors that a plugin throws from the API's.
const BRAND = Symbol.for("denofetch.error");

/** A failure with a stable code, its cause (the message) and its cure (the hint). */
export class DenofetchError extends Error {
  override readonly name: string = "DenofetchError";
  readonly code: string;
  hint: string | undefined;
  readonly exitCode: 1 | 2;
  /** The id of the package that it concerns. */
  package?: string;
  /** Where it was thrown, if inside a tap. */
  plugin?: string;
  hook?: string;

  /** `code` is in upper snake case, such as `LOCK_INVALID`. */
  constructor(code: string, message: string, details: ErrorDetails = {}) {
    super(message, details.cause === undefined ? undefined : { cause: details.cause });
    this.code = code;
    this.hint = details.hint;
    this.exitCode = details.usage ? 2 : 1;
    Object.defineProperty(this, BRAND, { value: true });
  }

  static override [Symbol.hasInstance](value: unknown): boolean {
    if (typeof value !== "object" || value === null || !(BRAND in value)) return false;
    if (this.prototype === MultipleErrors.prototype) return "errors" in value;
    return this === DenofetchError || Object.prototype.isPrototypeOf.call(this.prototype, value);
  }
}

/** All the failures of one run. */
export class MultipleErrors extends DenofetchError {
  readonly errors: readonly DenofetchError[];

  constructor(errors: readonly DenofetchError[]) {
    super("MULTIPLE", `${errors.length} failures:\n${errors.map((error) => error.message).join("\n")}`);
    this.errors = errors;
  }
}

const FILE_SYSTEM_HINTS: Record<string, string> = {
  ENOSPC: "Free some space on that disk, then run the command again.",
  EDQUOT: "Free some of your disk quota, then run the command again.",
  EFBIG: "Raise the limit on file sizes (ulimit -f), or use another disk.",
  EACCES: "Check the permissions of that path, or choose another with --out or DENOFETCH_CACHE_DIR.",
  EPERM: "Check the permissions of that path, or choose another with --out or DENOFETCH_CACHE_DIR.",
  EROFS: "Choose a writable folder with --out or DENOFETCH_CACHE_DIR.",
  ENOTDIR: "A file stands where a folder is needed. Move it, or choose another path.",
  EEXIST: "A file stands where a folder is needed. Move it, or choose another path.",
  EISDIR: "A folder stands where a file is needed. Move it, or choose another path.",
  ENAMETOOLONG: "That name is too long for this file system. Leave its package out with --exclude.",
  EMFILE: "Raise the limit on open files (ulimit -n), or lower network.concurrency in the config.",
};

/** The `code` of a Node error. */
export function errorCode(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === "string" ? code : undefined;
}

export function errorMessage(error: unknown): string {
  const message = (error as { message?: unknown } | null | undefined)?.message;
  return typeof message === "string" && message !== "" ? message : (errorCode(error) ?? String(error));
}

/** Gives any thrown value a code and a cure. */
export function toDenofetchError(error: unknown): DenofetchError {
  if (error instanceof DenofetchError) return error;
  const hint = FILE_SYSTEM_HINTS[errorCode(error) ?? ""];
  if (hint) return new DenofetchError("FILE_SYSTEM", errorMessage(error), { hint, cause: error });
  return new DenofetchError("UNEXPECTED", errorMessage(error), {
    hint: "Run again with DENOFETCH_DEBUG=1 to see where this was thrown.",
    cause: error,
  });
}

/** One error for all of `failures`, each named once, in an order that does not depend on timing. */
export function combineErrors(failures: readonly unknown[]): DenofetchError {
  const flat = failures.flatMap((error) => (error instanceof MultipleErrors ? error.errors : toDenofetchError(error)));
  const errors = [...new Map(flat.map((error) => [error.message, error])).values()];
  errors.sort((a, b) => (a.message < b.message ? -1 : 1));
  return errors.length === 1 ? errors[0]! : new MultipleErrors(errors);
}

/** Like `Promise.all`, but waits for all the work, and then throws all its failures as one. */
export async function settleAll<Result>(work: Iterable<Promise<Result>>): Promise<Result[]> {
  const results: Result[] = [];
  const failures: unknown[] = [];
  for (const outcome of await Promise.allSettled(work)) {
    if (outcome.status === "fulfilled") results.push(outcome.value);
    else failures.push(outcome.reason);
  }
  if (failures.length > 0) throw combineErrors(failures);
  return results;
}

/** Says which package a failure concerns. */
export function blame(thrown: unknown, id: string): DenofetchError {
  const error = toDenofetchError(thrown);
  if (error.package !== undefined || error instanceof MultipleErrors || error.code === "FILE_SYSTEM") return error;
  const message = error.message.includes(id) ? error.message : `${id}: ${error.message}`;
  const deadEntry = `Locks keep entries that nothing imports any more. If this is one, leave it out with --exclude '${id.replaceAll("'", "*")}'. A private host may also answer so when it gets no credentials.`;
  // A copy, since several packages may have waited for one request.
  const blamed = new DenofetchError(error.code, message, {
    hint: error.code === "NOT_FOUND" ? deadEntry : error.hint,
    cause: error.cause,
  });
  return Object.assign(blamed, { package: id, plugin: error.plugin, hook: error.hook });
}

/** Whether a failure says only that something does not exist. */
export function isAbsence(error: unknown): boolean {
  return ["NOT_FOUND", "NOT_IN_MIRROR", "VERSION_NOT_FOUND"].includes(errorCode(error) ?? "");
}
