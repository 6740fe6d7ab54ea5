import { DenofetchError } from "@denofetch/core";
import { settleAll, sortedUnique } from "@denofetch/core/toolkit";
import PQueue from "p-queue";
import { answerRecords } from "../store/answers.ts";
import { ContentsIndex } from "../store/contents.ts";
import { FORMAT_FILE, formatSchema } from "../store/format.ts";
import { assertFormat, Store } from "../store/store.ts";
import { type Connection, parseJson, Remote } from "./remote.ts";
import { type Tally, Uploader } from "./uploader.ts";

const PARALLEL_UPLOADS = 16;

export interface PushOptions extends Connection {
  signal: AbortSignal;
  warn(message: string): void;
  onProgress(done: number, total: number, tally: Tally): void;
}

export interface PushResult extends Tally {
  url: string;
  /** The JSR versions and URLs that stayed behind, since the server takes npm packages alone. */
  unsupported: number;
  /** Versions that the disk leaves out, and that the server does not have either. */
  missing: string[];
}

async function isMirror(remote: Remote): Promise<boolean> {
  const { status, body } = await remote.probe(FORMAT_FILE);
  const { data } = formatSchema.safeParse(parseJson(body));
  if (data) assertFormat(data, remote.base);
  // A mirror that is down must not pass for a depot, or its JSR packages would be left out.
  if (status < 500 && status !== 408 && status !== 429) return !!data;
  throw new DenofetchError("MIRROR_PUSH_FAILED", `${remote.base} answered HTTP ${status}.`, {
    hint: "Check the server's log, then push again.",
  });
}

export async function pushMirror(dir: string, url: string, options: PushOptions): Promise<PushResult> {
  const remote = new Remote(url, options, options.signal);
  const store = await Store.open(dir);
  const takesAll = await isMirror(remote);
  const uploader = new Uploader(store, remote, takesAll);

  const keys = takesAll ? sortedUnique((await answerRecords(store)).map(({ key }) => key)) : [];
  const npm = (await store.names("npm")).map((name) => () => uploader.npmPackage(name));
  const urls = keys.map((key) => () => uploader.url(key));
  const jsr = (takesAll ? await store.names("jsr") : []).map((name) => () => uploader.jsrPackage(name));
  const total = npm.length + urls.length + jsr.length;
  const queue = new PQueue({ concurrency: PARALLEL_UPLOADS });
  let done = 0;
  // Tarballs go first, by npm's routes, so that their URLs find them there.
  for (const tasks of [npm, urls, jsr]) {
    await queue.addAll(
      tasks.map((task) => async () => {
        if (remote.signal.aborted) return;
        await uploader.attempt(task);
        if (!remote.signal.aborted) options.onProgress(++done, total, uploader.tally);
      }),
    );
    remote.signal.throwIfAborted();
  }
  await settleAll(uploader.failures.map((failure) => Promise.reject(failure)));

  const left = takesAll
    ? []
    : (await new ContentsIndex(store).inventory()).ids().filter((id) => !id.startsWith("npm:"));
  if (npm.length === 0 && left.length > 0) {
    throw new DenofetchError(
      "MIRROR_PUSH_FAILED",
      `${remote.base} is no denofetch mirror, and ${dir} holds no npm package.`,
      {
        hint: "Check the URL. Only `denofetch mirror serve` takes JSR packages and modules.",
      },
    );
  }
  if (uploader.hasDroppedStatuses) {
    options.warn(
      `${remote.base} runs an older denofetch, which keeps no publication times and no yanks. Upgrade it, and push again.`,
    );
  }
  return { url: remote.base, ...uploader.tally, unsupported: left.length, missing: uploader.missing.sort() };
}
