import { LATEST_DENO, mixedProject, OLDEST_DENO, publishMixed, startNetwork } from "../support/index.mjs";
import { CHECK, failure, RUN } from "./oracle.ts";

describe.each([OLDEST_DENO, LATEST_DENO])("with the lock of Deno %s", (version) => {
  let net, locked, first, tree, pins, coldRequests;
  const cdn = () => net.webAt("https://cdn.jsdelivr.net");
  const planOf = async (project) => (await project.denofetch(["plan", "--json"])).stdout;

  beforeAll(async () => {
    net = await startNetwork();
    locked = await mixedProject(net, version);
    first = locked.clone();
    coldRequests = await net.record(() => first.denofetch());
    [tree, pins] = [first.tree(), first.read("denofetch.lock")];
  });
  afterEach(() => {
    net.reset();
    publishMixed(net);
  });
  afterAll(() => net.close());

  test("a cold run asks for nothing twice, unless to learn what a client other than Deno gets from esm.sh", () => {
    const urls = coldRequests.map(({ url, headers }) =>
      url.startsWith(net.esm.url) ? url + headers["user-agent"] : url,
    );
    expect(urls).toEqual([...new Set(urls)]);
  });

  test("another empty cache, folder, clock, order of answers and set of headers gives the same tree, pins and plan", async () => {
    let delay = 120;
    net.intercept("https://", async ({ next }) => {
      await new Promise((resolve) => setTimeout(resolve, Math.max((delay -= 7), 0)));
      const response = await next();
      return { ...response, headers: { ...response.headers, etag: `"${delay}"`, age: "7", "set-cookie": "a=b" } };
    });
    const second = locked.clone({ name: "an other é #1" });
    await second.denofetch([], { env: { TZ: "Pacific/Auckland", LANG: "sv_SE.UTF-8" } });
    expect(second.tree()).toEqual(tree);
    expect(second.read("denofetch.lock")).toBe(pins);
    expect(await planOf(second)).toBe(await planOf(first));
  });

  test("a warm run makes no request, whether or not the output is there, and --offline agrees", async () => {
    for (const args of [[], ["--out", "../again"], ["--offline", "--out", "../offline"]]) await first.denofetch(args);
    expect(net.requests).toEqual([]);
    for (const out of [".deno-dir", "../again", "../offline"]) expect(first.tree(out)).toEqual(tree);
    expect(first.read("denofetch.lock")).toBe(pins);
  });

  test("another project shares the cache", async () => {
    const other = first.clone();
    await other.denofetch(["--frozen"], { env: { DENOFETCH_CACHE_DIR: first.cacheDir } });
    expect(net.requests).toEqual([]);
    expect(other.tree()).toEqual(tree);
  });

  test("--offline with an empty cache names what is missing, from every source", async () => {
    const message = await failure(first.clone(), ["--offline"]);
    for (const part of ["@mixed/greet", "mixed-cjs", "x/shout@1.0.0/mod.ts", "esm.sh/mixed-esm@2.1.0", "--offline"]) {
      expect(message).toContain(part);
    }
    expect(net.requests).toEqual([]);
  });

  test("--frozen fails with the name of the pins, and writes nothing", async () => {
    const unpinned = locked.clone();
    expect(await failure(unpinned, ["--frozen"])).toContain("denofetch.lock");
    expect([unpinned.exists("denofetch.lock"), unpinned.exists(".deno-dir/remote")]).toEqual([false, false]);
  });

  test("with the pins, moved redirects, moved types and new versions change nothing", async () => {
    const land = net.webAt("https://deno.land");
    land.redirect("x/shout/mod.ts", land.put("x/shout@2.0.0/mod.ts", "throw 2;"));
    cdn().put("geometry", "export const area = (shape) => shape.side ** 2;", {
      "content-type": "text/plain",
      "x-typescript-types": cdn().put("types/v2.d.ts", "export {};"),
    });
    net.esm.publish("mixed-esm@2.2.0", { "index.js": "throw 2;" });
    net.esm.publish("mixed-esm-dep@1.1.0", { "index.js": "throw 2;" });
    net.jsr.publish("@mixed/greet@1.1.0", { "mod.ts": "throw 2;" });
    net.npm.publish("mixed-host@1.1.0", { "index.js": "throw 2;" });

    const later = first.clone();
    await later.denofetch(["--frozen"]);
    expect(later.tree()).toEqual(tree);
    await later.denoOffline(version, CHECK);
    expect((await later.denoOffline(version, RUN)).stdout).toBe(locked.expected);
  });

  test("content that no longer matches its pin is an error, until --reload renews it", async () => {
    const url = cdn().put("types/shape.d.ts", "export interface Shape { side: number; colour?: string }");
    const later = first.clone();
    const message = await failure(later);
    for (const part of [url, "denofetch.lock", "--reload"]) expect(message).toContain(part);
    expect(await failure(later, ["--reload", "--frozen"])).toContain("denofetch.lock");
    expect(later.read("denofetch.lock")).toBe(pins);

    await later.denofetch(["--reload"]);
    expect(later.read("denofetch.lock")).not.toBe(pins);
    later.write({
      "main.ts": 'import { area } from "https://cdn.jsdelivr.net/geometry"; area({ side: 1, colour: "red" });',
    });
    await later.denoOffline(version, CHECK);
  });

  test("--reload ignores a warm cache and a finished output", async () => {
    const again = locked.clone();
    await again.denofetch();
    const urls = (requests) => requests.map(({ url }) => url).sort();
    expect(urls(await net.record(() => again.denofetch(["--reload"])))).toEqual(urls(coldRequests));
    expect([again.tree(), again.read("denofetch.lock")]).toEqual([tree, pins]);
  });

  test("pins and files that the lock no longer needs are dropped, but not under --frozen", async () => {
    const shrunk = first.clone();
    await shrunk.denofetch();
    shrunk.remove("deno.lock");
    shrunk.write({ "deno.json": {}, "main.ts": 'import "https://cdn.jsdelivr.net/geometry";' });
    await shrunk.denoOnline(version, RUN);
    expect(await failure(shrunk, ["--frozen"])).toContain("denofetch.lock");

    await shrunk.denofetch();
    const fresh = shrunk.clone();
    fresh.remove("denofetch.lock");
    await fresh.denofetch();
    expect([shrunk.tree(), shrunk.read("denofetch.lock")]).toEqual([fresh.tree(), fresh.read("denofetch.lock")]);
    expect(shrunk.read("denofetch.lock")).not.toContain("mixed");
  });
});
