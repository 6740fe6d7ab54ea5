import { readFileSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { DEFAULT_LIMITS, DEFAULT_NETWORK } from "../../core/src/api/settings.ts";
import { CLI, readFiles, REPO, sha256 } from "../support/index.mjs";
import { errorAbout, failure, hosts, lockedProject, remoteSection } from "./fixture.ts";

const net = await hosts();
const web = net.webAt("https://large.test");
const MB = 2 ** 20;
const MEMORY_CAP_KB = 400 * 1024;

/** Like `failure`, in a process that cannot have more memory than the cap. */
function cappedFailure(project) {
  const command = ["-c", `ulimit -d ${MEMORY_CAP_KB} && exec "$@"`, "sh", process.execPath, CLI];
  return failure({
    denofetch: (args, options) => project.run("sh", [...command, ...args], { ...options, timeout: 120_000 }),
  });
}

/** Gzip members may follow one another, which saves compressing all those zeros. */
const gzipBomb = (megabytes) => ({
  headers: { "content-encoding": "gzip" },
  body: Buffer.concat(Array(megabytes).fill(gzipSync(Buffer.alloc(MB)))),
});

describe("a lock", () => {
  test("of more than 64 MB is refused unread", async () => {
    const project = lockedProject(net, {});
    truncateSync(project.path("deno.lock"), 64 * MB + 1);
    expect(await cappedFailure(project)).toMatch(/LIMIT_EXCEEDED.*deno\.lock.*67108864[^]*limits\.lockBytes/);
  });

  test("may have exactly limits.lockBytes", async () => {
    const size = lockedProject(net, {}).read("deno.lock").length;
    await lockedProject(net, {}, { limits: { lockBytes: size } }).denofetch(["list"]);
    expect(await failure(lockedProject(net, {}, { limits: { lockBytes: size - 1 } }), ["list"])).toContain(
      "LIMIT_EXCEEDED",
    );
  });
});

describe("a download", () => {
  test("that declares more than 2 GB is refused before its body", async () => {
    const { integrity, url } = net.npm.publish("huge@1.0.0");
    net.intercept(url, ({ res }) => void res.writeHead(200, { "content-length": 2048 * MB + 1 }).write("x"));
    const project = lockedProject(net, { npm: { "huge@1.0.0": { integrity } } }, { network: { retries: 0 } });
    expect(await cappedFailure(project)).toMatch(
      /LIMIT_EXCEEDED.*huge-1\.0\.0\.tgz.*2147483648[^]*limits\.downloadBytes/,
    );
  });

  test("that declares no size, or inflates, is stopped at limits.downloadBytes and leaves nothing", async () => {
    const section = remoteSection(web, ["undeclared.js", "bomb.js"]);
    net.intercept(/undeclared/, ({ res }) => void res.writeHead(200).write(Buffer.alloc(7 * MB), () => res.end()));
    net.intercept(/bomb/, gzipBomb(16));
    const project = lockedProject(net, section, { limits: { downloadBytes: 6 * MB } });
    const stderr = await cappedFailure(project);
    for (const url of Object.keys(section.remote)) expect(errorAbout(stderr, url)).toMatch(/LIMIT_EXCEEDED.*6291456/);
    expect(net.requests).toHaveLength(2);
    expect(readFiles(project.home)).toEqual({});
  });

  test("that must be parsed is not taken into memory beyond 256 MB", async () => {
    const section = remoteSection(web, ["parsed.js"]);
    net.intercept(/parsed/, gzipBomb(257));
    const project = lockedProject(net, section);
    expect(await cappedFailure(project)).toMatch(/LIMIT_EXCEEDED.*parsed\.js.*268435456/);
    expect(readFiles(project.home)).toEqual({});
  });
});

describe("redirects", () => {
  /** A locked module and its types, each behind `count` redirects. */
  function behindRedirects(count, config) {
    const chain = (name, content, headers) => {
      let url = web.put(`0/${name}`, content, headers);
      for (let hop = 1; hop <= count; hop++) url = web.redirect(`${hop}/${name}`, url);
      return url;
    };
    const typed = web.put("typed.js", "", { "x-typescript-types": chain("types.d.ts", "") });
    return lockedProject(net, { remote: { [chain("module.js", "")]: sha256(""), [typed]: sha256("") } }, config);
  }

  test("may number 10, but not 11", async () => {
    await behindRedirects(10).denofetch();
    const stderr = await failure(behindRedirects(11));
    for (const name of ["11/module.js", "11/types.d.ts"])
      expect(errorAbout(stderr, name)).toMatch(/LIMIT_EXCEEDED.*limit of 10/);
    expect(stderr).toContain("limits.redirects");
  });

  test("may number more, with limits.redirects", async () => {
    const project = behindRedirects(11, { limits: { redirects: 11 } });
    await project.denofetch();
    expect(project.read("denofetch.lock")).toContain(`${web.url}0/types.d.ts`);
  });
});

test("a type closure may have limits.typeClosureFiles files, and a larger one is not followed further", async () => {
  const withTypes = (count) => {
    net.intercept(/\/tree\//, ({ url }) => {
      const index = Number(/(\d+)\.d\.ts/.exec(url)[1]);
      const children = [2 * index, 2 * index + 1].filter((child) => child <= count);
      return { body: children.map((child) => `import "./${child}.d.ts";`).join("") };
    });
    const url = web.put("rooted.js", "", { "x-typescript-types": "./tree/1.d.ts" });
    return lockedProject(net, { remote: { [url]: sha256("") } }, { limits: { typeClosureFiles: 20 } });
  };
  await withTypes(20).denofetch();

  net.reset();
  const project = withTypes(500);
  expect(await cappedFailure(project)).toMatch(/LIMIT_EXCEEDED.*limit of 20 files[^]*limits\.typeClosureFiles/);
  expect(net.requests.length).toBeLessThanOrEqual(21);
  expect(project.exists("denofetch.lock")).toBe(false);
});

test("the files of a type closure that are still waiting are dropped once it passes its limit", async () => {
  web.put("wide.d.ts", Array.from({ length: 100 }, (_, index) => `import "./wide/${index}.d.ts";`).join(""));
  const remote = { [web.put("wide.js", "", { "x-typescript-types": "./wide.d.ts" })]: sha256("") };
  const project = lockedProject(net, { remote }, { limits: { typeClosureFiles: 50 }, network: { concurrency: 2 } });
  expect(await failure(project)).toContain("limit of 50 files");
  expect(net.requests.length).toBeLessThan(10);
});

describe("docs/security.md", () => {
  const page = readFileSync(join(REPO, "docs/security.md"), "utf8");

  test("states every limit and network setting, with its default", () => {
    const rows = [...page.matchAll(/^\| `(\w+)\.(\w+)` +\| ([\d,]+)(?: (MB|GB))? /gm)];
    const stated = { limits: {}, network: {} };
    for (const [, group, key, number, unit] of rows) {
      stated[group][key] = Number(number.replaceAll(",", "")) * ({ MB, GB: 1024 * MB }[unit] ?? 1);
    }
    expect(stated).toEqual({ limits: DEFAULT_LIMITS, network: DEFAULT_NETWORK });
  });

  test("shows a config that is accepted", async () => {
    const project = lockedProject(net, {}, JSON.parse(/```json\n([^]*?)```/.exec(page)[1]));
    expect((await project.denofetch(["list", "--json"])).stdout).toBe("[]");
  });
});
