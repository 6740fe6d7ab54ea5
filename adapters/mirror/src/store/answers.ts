import type { Artifact } from "@denofetch/core";
import { parseIntegrity } from "@denofetch/core/toolkit";
import { type Answer, answerId, answerPath, answerSchema, moreAnswersFolder, urlKey } from "./format.ts";
import type { Hashes } from "./hashes.ts";
import type { Store } from "./store.ts";

/** All that the mirror knows a URL to have answered, oldest first. Projects may have pinned it at different times. */
export async function answersAt(store: Store, key: string): Promise<Answer[]> {
  const answers: Answer[] = [];
  for (let answer; (answer = await store.record(answerPath(key, answers.length), answerSchema));) answers.push(answer);
  for (const path of await moreAnswerPaths(store, key)) {
    const answer = await store.record(path, answerSchema);
    if (answer) answers.push(answer);
  }
  return answers;
}

async function moreAnswerPaths(store: Store, key: string): Promise<string[]> {
  const names = (await store.folder.list(moreAnswersFolder(key))).filter((name) => /^[0-9a-f]{64}\.json$/.test(name));
  return names.sort().map((name) => `${moreAnswersFolder(key)}/${name}`);
}

/** Gives whether the answer is new. Its blob must be stored first. */
export async function addAnswer(store: Store, answer: Answer): Promise<boolean> {
  const key = urlKey(answer.url);
  for (let number = 0; ; number++) {
    const path = answerPath(key, number);
    const stored = (await store.record(path, answerSchema)) ?? (await store.addRecord(path, answerSchema, answer));
    if (answerId(stored) === answerId(answer)) return stored === answer;
  }
}

/** For a disk that will be copied over a mirror which has other answers for the URL. */
export function addAnswerByContent(store: Store, answer: Answer): Promise<void> {
  return store.replaceRecord(`${moreAnswersFolder(urlKey(answer.url))}/${answerId(answer)}.json`, answer);
}

/** The path of every answer's record, with each URL's key. */
export async function answerRecords(store: Store): Promise<{ key: string; path: string }[]> {
  const records = [];
  for (const shard of await store.folder.list("urls")) {
    for (const name of await store.folder.list(`urls/${shard}`)) {
      const [, key, suffix] = /^([0-9a-f]{64})\.(\d+\.json|more)$/.exec(name) ?? [];
      if (!key) continue;
      const paths = suffix === "more" ? await moreAnswerPaths(store, key) : [`urls/${shard}/${name}`];
      records.push(...paths.map((path) => ({ key, path })));
    }
  }
  return records;
}

/** The answer to replay to a client that has no pins. `integrity` is what its lock expects, if it says. */
export function answerToReplay<Kind extends Answer>(all: Kind[], integrity: string | undefined): Kind | undefined {
  const expected = all.filter(({ body }) => body && body.integrity === integrity);
  const candidates = expected.length > 0 ? expected : all;
  return candidates.find(({ headers }) => headers) ?? candidates[0];
}

/** The hashes of an artifact's blob, if the mirror has it intact. */
export async function findArtifact(store: Store, { url, integrity }: Artifact): Promise<Hashes | undefined> {
  const { algorithm, hex } = parseIntegrity(integrity);
  const isIt = ({ body }: Answer): boolean => body?.integrity === integrity;
  const sha256 = algorithm === "sha256" ? hex : (await answersAt(store, urlKey(url))).find(isIt)?.body?.sha256;
  const hashes = sha256 === undefined ? undefined : await store.inspectBlob(sha256, [integrity]);
  return hashes?.matches(integrity) ? hashes : undefined;
}
