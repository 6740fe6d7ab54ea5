// Starting Bazel costs more than anything that it does here. So one call builds all that it can, those targets that
// must fail among them, and the tests read what it left. The last few change the workspace, and depend on their order.
import { once } from "node:events";
import { existsSync, readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import * as support from "../support/index.mjs";
import { BAZEL_4, BAZEL_7, builtTree, useBazel } from "./bazel.mjs";
import { docBlocks } from "./docs.mjs";
import { copyWorkspace, HOSTILE_TEXTS, prepareWorkspace, SECRETS } from "./workspace.mjs";

const { DENO_VERSIONS, LATEST_DENO, OLDEST_DENO } = support;
const SLOW = 1_200_000;
const MUST_FAIL = ["//rules:failing", "//rules:mistyped", "//rules:forgetful", "@tampered_deps//:deno_dir"];
const TREES = "deno graph web hostile private pruned vendored distdir helped prefetched rewritten"
  .split(" ")
  .map((name) => `@${name}_deps//:deno_dir`);

let network, preparing;
beforeAll(async () => (network = await support.startNetwork()));
afterAll(() => network.close());

const urlsDuring = async (action) => (await network.record(action)).map(({ url }) => url);

/** Answers neither of two requests before the other has come. A client that waits for each is let go in the end. */
function holdUntilBothAreAsked(match) {
  const overlap = { open: 0, most: 0 };
  const hold = async ({ next }) => {
    overlap.most = Math.max(overlap.most, ++overlap.open);
    for (let tries = 0; overlap.most < 2 && tries < 400; tries++) await sleep(20);
    overlap.open--;
    return next();
  };
  network.intercept(match, hold, { times: 2 });
  return overlap;
}

for (const flavour of [BAZEL_4, BAZEL_7]) {
  support.describeWith(flavour.needs, flavour.name, () => {
    let template, project, bazel, log, requests, overlap;

    const start = (target, args = [], options = {}) =>
      support.runOffline(project.path("bazel-bin", target), args, { env: project.env, cwd: project.home, ...options });
    const output = async (target) => (await start(target)).stdout;
    const verdict = (target) => new RegExp(`^${target} +(PASSED|FAILED TO BUILD|FAILED|NO STATUS)`, "m").exec(log)?.[1];
    const askedOf = (host) => requests.filter(({ url }) => new URL(url).hostname === host);

    beforeAll(async () => {
      template = await (preparing ??= prepareWorkspace(network));
      project = copyWorkspace(template, network, "first");
      bazel = await useBazel(flavour, project, network, {
        rc: [
          `build --distdir=${project.path("routes/downloads")}`,
          `build --experimental_downloader_config=${project.path("routes/downloader.cfg")}`,
          flavour === BAZEL_7 ? "build --credential_helper=helped.example=%workspace%/routes/credential-helper.sh" : "",
        ],
      });
      if (flavour === BAZEL_7) overlap = holdUntilBothAreAsked(/@pair\/files\/.*\.ts$/);
      await project.denofetch(["--adapter", "bazel", "--prefetch"], { cwd: "routes/prefetched" });
      requests = await network.record(async () => {
        log = await bazel.failure(["test", "--keep_going", "--test_summary=short", "//...", ...MUST_FAIL, ...TREES]);
      });
    }, SLOW);
    afterAll(() => bazel?.shutdown());

    test("nothing fails but what is meant to", () => {
      const errors = log.split("\n").filter((line) => /^ERROR: .*(BUILD\.bazel|WORKSPACE|MODULE\.bazel):/.test(line));
      expect(errors.filter((line) => !/mistyped|forgetful|tampered|helped/.test(line))).toEqual([]);
    });

    describe("a program", () => {
      test("on JSR, npm, HTTPS and esm.sh runs in the sandbox, and outside with no request", async () => {
        expect(project.read("bazel-bin/sandboxed.txt").trim()).toBe(template.expected);
        expect(await output("app")).toBe(template.expected);
      });

      test.each(DENO_VERSIONS)("on a real npm graph, in a Deno workspace, runs on Deno %s", async (version) => {
        expect(await output(`graph/app-${version}`)).toBe(template.cow);
        expect(verdict(`//graph:commonjs-${version}`)).toBe("PASSED");
      });

      test("gets its arguments and stdin, and gives its exit code", async () => {
        const args = ["", "--", "--help", "-A", ...HOSTILE_TEXTS];
        const { stdout, stderr, exitCode } = await start("rules/echo", args, { input: "piped", reject: false });
        expect({ ...JSON.parse(stdout), stderr, exitCode }).toEqual({ args, stdin: "piped", stderr: "", exitCode: 7 });
      });

      test("gets signals, and leaves no DENO_DIR behind", async () => {
        const child = project.run(project.path("bazel-bin/rules/wait"), [], { reject: false });
        const denoDir = String((await once(child.stdout, "data"))[0]).trim();
        expect(existsSync(denoDir)).toBe(true);
        child.kill("SIGTERM");
        expect((await child).exitCode).toBe(15);
        while (existsSync(denoDir)) await sleep(20);
      });

      test.each(DENO_VERSIONS)("keeps what Deno %s compiles, also when started twice at once", async (version) => {
        const XDG_CACHE_HOME = support.tempDir("cache");
        const run = () => start(`graph/app-${version}`, [], { env: { ...project.env, XDG_CACHE_HOME } });
        for (const { stdout, stderr } of [...(await Promise.all([run(), run()])), await run()]) {
          expect({ stdout, stderr }).toEqual({ stdout: template.cow, stderr: "" });
        }
        const kept = readdirSync(XDG_CACHE_HOME, { recursive: true }).join("\n");
        for (const name of ["gen/file", "node_analysis_cache_v2", "v8_code_cache_v2"]) {
          expect(kept).toContain(`deno-${version}/${name}`);
        }
      });

      test("runs where it cannot keep that, and keeps nothing in a test", async () => {
        const [HOME, TEST_TMPDIR] = [support.tempDir("home"), support.tempDir("test")];
        for (const env of [{ XDG_CACHE_HOME: "/dev/null" }, { HOME: "" }, { TEST_SRCDIR: HOME, TEST_TMPDIR }]) {
          const { stdout, stderr } = await start("app", [], { env: { ...project.env, HOME, ...env } });
          expect({ stdout, stderr }).toEqual({ stdout: template.expected, stderr: "" });
        }
        expect(readdirSync(HOME)).toEqual([]);
      });

      test("gets its variables, data, unstable APIs and a plugin's file", async () => {
        const cwd = project.path("bazel-bin/rules/probe.runfiles", flavour === BAZEL_4 ? "__main__" : "_main");
        const { env, ...rest } = JSON.parse((await start("rules/probe", [], { cwd })).stdout);
        expect(rest).toEqual({ greeting: "hello\n", library: "a library", openKv: "function" });
        expect(HOSTILE_TEXTS.map((_, n) => env[`HOSTILE_${n}`])).toEqual(HOSTILE_TEXTS);
      });

      test("has no permission that it was not given", async () => {
        await expect(start("rules/denied")).rejects.toThrow("Requires env access");
      });

      test("runs through a link to it", async () => {
        const link = join(support.tempDir("bin"), "app");
        symlinkSync(project.path("bazel-bin/app"), link);
        expect((await project.run(link, [])).stdout).toBe(template.expected);
      });

      test("is not misled by the registries in its user's home", async () => {
        const HOME = support.tempDir("home");
        support.writeFiles(HOME, { ".npmrc": "registry=https://a.example/\n@node-rs:registry=https://b.example/\n" });
        for (const version of DENO_VERSIONS) {
          const { stdout } = await start(`graph/app-${version}`, [], { env: { ...project.env, HOME } });
          expect(stdout).toBe(template.cow);
        }
      });
    });

    describe("tests and checks", () => {
      test("a passing test passes, and a failing one fails, each with JUnit XML", () => {
        expect([verdict("//rules:passing"), verdict("//rules:failing")]).toEqual(["PASSED", "FAILED"]);
        expect(project.read("bazel-testlogs/rules/passing/test.xml")).toContain('<testcase name="adds numbers"');
        expect(project.read("bazel-testlogs/rules/failing/test.xml")).toMatch(
          /name="broken"[^]*<failure[^]*on purpose/,
        );
      });

      test("a type error fails deno_check, and hidden types pass it", () => {
        expect(verdict("//rules:mistyped")).toBe("FAILED TO BUILD");
        expect(log).toContain("Type 'string' is not assignable to type 'number'");
        expect([verdict("//rules:typed"), verdict("//:check")]).toEqual(["PASSED", "PASSED"]);
      });
    });

    describe("the tree", () => {
      test.each([".", "graph", "web", "hostile", "private", "pruned", "vendored"])(
        "of the project in %s equals the dir adapter's",
        (folder) => {
          const out = folder === "graph" ? "third_party/deno/graph" : `${folder}/deno-deps`;
          expect(builtTree(project, out)).toEqual(template.generated[folder].tree);
        },
      );

      test("holds the file of the sqlite-ffi plugin", () => {
        expect(builtTree(project, "deno-deps")["ffi/libsqlite3.so"]).toBe(`file ${support.sha256("a library")}`);
      });

      test("may hold any name, and still loads in the sandbox", () => {
        expect(verdict("//hostile:names")).toBe("PASSED");
      });

      test("with --entry lacks what only other files need", async () => {
        expect(await output("pruned/app")).toBe("1h");
        expect(Object.keys(builtTree(project, "pruned/deno-deps")).join()).not.toContain("cowsay/1.6.0/index.js");
      });
    });

    describe("node_modules", () => {
      test("Vite builds a site", () => {
        expect(project.read("bazel-bin/web/dist/app.js")).toMatch(/built under Bazel in/);
        expect(project.read("bazel-bin/web/dist/index.html")).toContain('src="/app.js"');
      });

      test.each(DENO_VERSIONS)("on Deno %s, only the allowed script runs, patched and offline", async (version) => {
        expect(JSON.parse(await output(`web/scripts-${version}`))).toEqual({
          allowed: { word: "patched", interfaces: ["lo"] },
          refused: "not built",
        });
      });

      test("a C addon compiles and loads", async () => {
        expect(await output("addon/app")).toBe("42");
      });

      test.each([OLDEST_DENO, LATEST_DENO])(
        "a vendored project with a package.json and a JSR patch works on %s",
        async (version) => {
          expect(await output(`vendored/app-${version}`)).toBe("HOWDY PEER OF HOST, NATIVE!");
          expect(verdict(`//vendored:check-${version}`)).toBe("PASSED");
        },
      );

      test("deno_build keeps what a program writes, and names what it does not", () => {
        expect(project.read("bazel-bin/rules/total.txt")).toBe("42");
        expect(log).toContain("did not write rules/forgotten.txt");
      });
    });

    describe("Deno", () => {
      test.each([
        ["denoVersion, before rules_deno", "rules/version", LATEST_DENO],
        ["a registered toolchain", "toolchain/version", "2.5.7"],
        ["rules_deno's toolchain", "migrated/example", "2.3.5 1m"],
        ["a path outside the build", "migrated/system", `${OLDEST_DENO} 1m`],
      ])("comes from %s", async (_, target, expected) => {
        expect(await output(target)).toBe(expected);
      });

      test("can be used in a genrule", () => {
        expect(project.read("bazel-bin/rules/plain_deno.txt")).toContain(`deno ${LATEST_DENO}`);
      });

      test("1 is refused by name", async () => {
        await expect(start("pruned/on_deno_1")).rejects.toThrow("need Deno 2, but were given deno 1.39.4");
      });
    });

    describe("downloads", () => {
      const expectBuilt = (name) =>
        expect(builtTree(project, `routes/${name}/deno-deps`)).toEqual(template.generated[`routes/${name}`].tree);

      test("are all Bazel's, and for this platform alone", () => {
        expect(requests.filter(({ headers }) => !/^bazel/i.test(headers["user-agent"]))).toEqual([]);
        const platforms = requests.flatMap(({ url }) => /(linux|darwin|win32)-(x64|arm64)/.exec(url)?.[0] ?? []);
        expect([...new Set(platforms)]).toEqual([`${process.platform}-${process.arch}`]);
      });

      test("that changed fail with Bazel's checksum error", () => {
        expect(log).toMatch(/tampered\.example.*Checksum was \S+ but wanted/);
      });

      test.each(["distdir", "prefetched", "rewritten"])("by the %s route never reach the origin", (name) => {
        expectBuilt(name);
        expect(askedOf(`${name}.example`)).toEqual([]);
      });

      test("from private hosts take .netrc's credentials, which go nowhere else", async () => {
        expect(await output("private/app")).toBe("private code");
        expect(verdict("//private:check")).toBe("PASSED");
        const trusted = requests.flatMap(({ url, headers }) => (headers.authorization ? new URL(url).hostname : []));
        expect(new Set(trusted.filter((host) => host !== "helped.example"))).toEqual(
          new Set(["code.corp.example", "npm.corp.example"]),
        );
        const written = Object.values(support.readFiles(project.path("private"))).join();
        for (const secret of [...Object.values(SECRETS), btoa(`ci:${SECRETS.code}`)]) {
          expect(written + log + template.generated.private.stderr).not.toContain(secret);
        }
      });

      if (flavour === BAZEL_7) {
        test("take a credential helper's token", () => expectBuilt("helped"));
        test("of one package run in parallel", () => expect(overlap.most).toBe(2));
      }
    });

    describe("in later calls", () => {
      const slowTest = (name, body) => test(name, body, SLOW);

      slowTest("--test_filter chooses the tests, and --test_arg reaches them", async () => {
        const flags = ["--test_filter=/fine|data/", "--test_arg=--world", "--test_output=all"];
        const { stdout } = await bazel(["test", "//rules:failing", "//rules:passing", ...flags]);
        expect(stdout).toContain("hello --world");
        expect(stdout).not.toContain("adds numbers");
      });

      slowTest("a second checkout that shares the caches downloads nothing and runs no action", async () => {
        const second = copyWorkspace(template, network, "second");
        const other = await useBazel(flavour, second, network, { caches: bazel.caches });
        const targets = ["//:all", "//graph:commonjs-2.9.6", "//hostile:names", "//web:site"];
        try {
          let stderr;
          expect(await urlsDuring(async () => ({ stderr } = await other(["test", ...targets])))).toEqual([]);
          const kinds = /\d+ processes: (.*)\./.exec(stderr)[1].replace(/\d+ /g, "").split(", ");
          expect(kinds.sort()).toEqual([
            expect.stringMatching(/cache hit|internal/),
            expect.stringMatching(/cache hit|internal/),
          ]);
          expect(second.read("bazel-bin/sandboxed.txt").trim()).toBe(template.expected);
        } finally {
          await other.shutdown();
        }
      });

      slowTest("a changed lock fails with the command that renews the folder", async () => {
        network.npm.publish("added@1.0.0", { "index.js": "console.log('added');" });
        project.write({ "main.ts": `import "npm:added@1.0.0";\n${project.read("main.ts")}` });
        await project.denoOnline(LATEST_DENO, ["install", "--entrypoint", "main.ts"]);
        project.write({ "graph/deno.lock": project.read("graph/deno.lock").replace("sha512-", "sha512-A") });
        project.write({ "pruned/deno.lock": { version: "5" } });
        const targets = ["//:app", "//graph:app-2.9.6", "@pruned_deps//:deno_dir"];
        const failure = await bazel.failure(["build", "--keep_going", ...targets]);
        expect(failure).toContain("cd pruned && denofetch --adapter bazel --out deno-deps --entry main.ts\n");
        expect(failure).toMatch(
          /deno.lock has changed since \/\/deno-deps was written.*\s+denofetch --adapter bazel --out deno-deps\n/,
        );
        expect(failure).toContain("cd graph && denofetch --adapter bazel --out ../third_party/deno/graph\n");
      });

      slowTest("after that command, `bazel run` downloads only what is new", async () => {
        await project.denofetch(["--adapter", "bazel", "--out", "deno-deps"]);
        let stdout;
        const urls = await urlsDuring(async () => ({ stdout } = await bazel(["run", "//:app"])));
        expect(stdout).toBe(`added\n${template.expected}`);
        expect(urls).toEqual([`${network.npm.url}added/-/added-1.0.0.tgz`]);
      });

      slowTest("a build for another platform takes that one's packages and Deno", async () => {
        const urls = await urlsDuring(() =>
          bazel(["build", "--platforms=//platforms:mac", "//:app", "@deno_deps//:deno_dir"]),
        );
        expect(urls.map((url) => url.split("/").at(-1)).sort()).toEqual([
          `darwin-arm64-${LATEST_DENO}.tgz`,
          "native-darwin-arm64-1.0.0.tgz",
        ]);
        const natives = Object.keys(builtTree(project, "deno-deps")).filter((path) => /native.*index\.js/.test(path));
        expect(natives).toEqual([expect.stringContaining("darwin-arm64")]);
      });

      slowTest("the manual's command builds from a mirror, and asks no origin", async () => {
        await project.denofetch(["--adapter", "mirror", "--out", "../mirror"]);
        const serve = [support.CLI, "mirror", "serve", "../mirror", "--port", "0"];
        const server = project.run(process.execPath, serve, { reject: false });
        try {
          const [url] = /http:\/\/[\d.:]+/.exec(String((await once(server.stdout, "data"))[0]));
          const args = docBlocks("sh")[0].replace("http://mirror:4880", url).trim().split(" ").slice(1);
          expect(await urlsDuring(() => bazel([...args, "--repository_cache="]))).toEqual([]);
          expect(await output("app")).toBe(`added\n${template.expected}`);
        } finally {
          server.kill();
        }
        const { stdout, stderr } = await server;
        expect(stdout + stderr).toMatch(/files\/deno\.land\//);
      });
    });
  });
}
