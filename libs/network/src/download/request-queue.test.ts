import { setImmediate } from "node:timers/promises";
import { DEFAULT_NETWORK } from "@denofetch/core/internal";
import { RequestQueue } from "./request-queue.ts";

async function inFlight({ settings, answerBytes, isArchive = false }) {
  const queue = new RequestQueue({ ...DEFAULT_NETWORK, ...settings });
  let started = 0;
  for (let index = 0; index < 3000; index++) queue.add(() => new Promise(() => started++), isArchive);
  if (answerBytes !== undefined) queue.noteStream(answerBytes);
  await setImmediate();
  return started;
}

test.each([
  ["until a host has answered over HTTP/2", {}, 128],
  ["of small files", { answerBytes: 3000 }, 1024],
  ["of empty files", { answerBytes: 0 }, 1024],
  ["of files of 32 kB", { answerBytes: 2 ** 15 }, 256],
  ["of large files", { answerBytes: 2 ** 20 }, 128],
  ["of archives", { answerBytes: 3000, isArchive: true }, 128],
  ["with limits of the user's", { answerBytes: 3000, settings: { concurrency: 2, streams: 5 } }, 5],
])("requests in flight %s", async (_, given, expected) => {
  expect(await inFlight(given)).toBe(expected);
});
