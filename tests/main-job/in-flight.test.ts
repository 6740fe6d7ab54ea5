import { setTimeout as sleep } from "node:timers/promises";
import { sha256 } from "../support/index.mjs";
import { hosts, lockedProject, publishEachKind, remoteSection, requestsFor } from "../trust/fixture.ts";

const net = await hosts();
const { urls, sections } = publishEachKind(net);
const many = remoteSection(
  net.webAt("https://many.test"),
  Array.from({ length: 400 }, (_, index) => `${index}.js`),
);
const NEW_MACHINE = ["--frozen", "--out", "second"];

/** Answers the first request at once, and no other until `count` are waiting. */
function holdUntil(count, prefix) {
  const { promise, resolve } = withResolvers();
  let seen = 0;
  net.intercept(prefix, async ({ next }) => {
    if (++seen > count) resolve();
    if (seen > 1) await promise;
    return next();
  });
}

function withResolvers() {
  let resolve;
  return { promise: new Promise((settle) => (resolve = settle)), resolve };
}

async function pinned(...args) {
  const project = lockedProject(net, ...args);
  await project.denofetch();
  net.reset();
  return (flags) =>
    project.denofetch(flags, { env: { DENOFETCH_CACHE_DIR: project.path("../empty") }, timeout: 60_000 });
}

test("a pinned module is downloaded while the plan still waits for a manifest, and only once", async () => {
  const run = await pinned(sections);
  const { promise, resolve } = withResolvers();
  net.intercept(urls.module, ({ next }) => (resolve(), next()));
  net.intercept(urls.manifest, ({ next }) => promise.then(next));
  await run(NEW_MACHINE);
  expect(Object.values(urls).map((url) => requestsFor(net, url).length)).toEqual([1, 1, 1, 1, 1]);
});

test.each([["plan"], ["--adapter", "bazel"]])("`%s` starts no download early", async (...flags) => {
  await (
    await pinned(sections)
  )(flags);
  expect(net.requests.map(({ url }) => url)).toEqual([urls.manifest]);
});

test("a first run asks esm.sh twice only for a module whose build depends on the client", async () => {
  const finished = "https://esm.sh/a@1.0.0/denonext/a.mjs";
  const [entry, text] = ["https://esm.sh/a@1.0.0", "export {};"];
  net.intercept("https://esm.sh/", { body: text, headers: { "content-type": "text/javascript" } });
  await lockedProject(net, { remote: { [entry]: sha256(text), [finished]: sha256(text) } }).denofetch();
  expect(net.requests.map(({ url }) => url).sort()).toEqual([entry, finished, `${entry}?target=denonext`]);
});

test("over HTTP/2, more small files are in flight than `concurrency`", async () => {
  const run = await pinned(many);
  holdUntil(300, "https://many.test/");
  await run(NEW_MACHINE);
  expect(net.requests).toHaveLength(400);
});

test("a `concurrency` of the user's bounds small files too", async () => {
  const run = await pinned(many, { network: { concurrency: 20 } });
  let [open, most] = [0, 0];
  net.intercept("https://many.test/", async ({ next }) => {
    most = Math.max(most, ++open);
    await sleep(20);
    open--;
    return next();
  });
  await run(NEW_MACHINE);
  expect(most).toBeGreaterThan(1);
  expect(most).toBeLessThanOrEqual(20);
});
