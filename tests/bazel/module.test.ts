// The published package as a Bazel module, on a machine with no Node. As in rules.test.ts, one call builds all that it
// can, and the tests read what it left. The later ones change the workspace, and depend on their order.
import { chmodSync, lstatSync, readdirSync, readFileSync, realpathSync } from "node:fs";
import { delimiter, join } from "node:path";
import * as support from "../support/index.mjs";
import { BAZEL_7, BAZEL_8, BAZEL_9 } from "./bazel.mjs";
import { checkOut, lockRoot, prepareModuleWorkspace } from "./module-workspace.mjs";

const SLOW = 1_200_000;
const MUST_FAIL = ["//imports:undeclared", "//style:bad_lint", "//style:bad_fmt"];
const FLAGS = ["build --incompatible_auto_exec_groups"];

let network, preparing, bumping;
beforeAll(async () => (network = await support.startNetwork()));
afterAll(() => network.close());

for (const flavour of [BAZEL_9, BAZEL_7, BAZEL_8]) {
  support.describeWith(flavour.needs, flavour.name, () => {
    let template, project, bazel, log, requests;

    const slowTest = (name, body) => test(name, body, SLOW);
    const summary = ({ stdout, stderr }) => `${stdout}\n${stderr}`;
    const verdict = (target, text = log) =>
      new RegExp(`^${target} +((?:\\(cached\\) )?(PASSED|FAILED TO BUILD|FAILED|NO STATUS))`, "m").exec(text)?.[1];
    const output = async (target) =>
      (await support.runOffline(project.path("bazel-bin", target), [], { env: project.env, cwd: project.home })).stdout;

    beforeAll(async () => {
      template = await (preparing ??= prepareModuleWorkspace(network));
      ({ project, bazel } = await checkOut(template, network, flavour, { rc: FLAGS }));
      requests = await network.record(async () => {
        log = await bazel.failure(["test", "--keep_going", "--test_summary=short", "//...", ...MUST_FAIL]);
      });
    }, SLOW);
    afterAll(() => bazel?.shutdown());

    test("there is no error and no warning", () => {
      // Debian's Bazel 7 always prints these, about its own set-up.
      const isOfDebian =
        /rc files are no longer|sun\.misc\.Unsafe|native.access|restricted method|java\.lang\.System|maintainers of/i;
      expect(log.split("\n").filter((line) => /^(ERROR|WARNING|DEBUG)/.test(line) && !isOfDebian.test(line))).toEqual(
        [],
      );
    });

    test("a mixed project runs, in the sandbox and outside, and passes its type check", async () => {
      expect(project.read("bazel-bin/sandboxed.txt").trim()).toBe(template.expected);
      expect(await output("app")).toBe(template.expected);
      expect(verdict("//:check")).toBe("PASSED");
    });

    test("every download is Bazel's, and the project is left as it was", () => {
      expect(requests.length).toBeGreaterThan(20);
      expect(requests.filter(({ headers }) => !/^bazel/i.test(headers["user-agent"]))).toEqual([]);
      for (const lock of ["deno.lock", "denofetch.lock"]) expect(project.read(lock)).toBe(template.read(lock));
      expect(project.tree("third_party")).toEqual(template.tree("third_party"));
    });

    test("a TypeScript config and its plugin apply", async () => {
      expect(await output("greet")).toBe("hello");
    });

    test("a project whose Deno is too old for the engine is planned on a second one", () => {
      expect(project.read("old/denofetch.lock")).toMatch(/glibc@2\.3\.5[^]*glibc@2\.9\.6/);
      expect(requests.filter(({ url }) => url.includes("2.3.5"))).toEqual([]);
    });

    test.each(["esm", "jsr", "leaf", "npm", "older", "prefix"])(
      "the import of the %s test brings all that it needs",
      (name) => {
        expect(verdict(`//imports:${name}`)).toBe("PASSED");
      },
    );

    test("a test fails for an import that it does not depend on, though another target has built it", () => {
      expect(verdict("//imports:undeclared")).toBe("FAILED");
      expect(log).toContain("Add @deno_deps//imports:mixed-cjs to its deps.");
    });

    test("a lock may lie in another folder than its deno.json", async () => {
      expect(await output("apart/app")).toBe("leaf");
    });

    test("a generated folder has the same targets", () => {
      expect(verdict("//generated:test")).toBe("PASSED");
    });

    test("a test may have the name of its folder, and its files are shared among the shards", () => {
      expect(verdict("//:test")).toBe("PASSED");
      const cases = (shard) => project.read(`bazel-testlogs/test/shard_${shard}_of_3/test.xml`).match(/\w+ file(?=")/g);
      expect([1, 2, 3].map(cases)).toEqual([["first file"], ["second file"], null]);
    });

    test("lint and fmt follow the config, and fail on what they find", () => {
      const targets = ["lint", "fmt", "bad_lint", "bad_fmt"];
      expect(targets.map((name) => verdict(`//style:${name}`))).toEqual(["PASSED", "PASSED", "FAILED", "FAILED"]);
      expect(log).toContain("no-explicit-any");
      expect(log).toContain("1 not formatted file");
    });

    test("$(location) holds for a deno_build below the root", () => {
      expect(project.read("bazel-bin/sub/joined.txt")).toBe(`in\nmade\nmade\n${project.read("style/good.ts")}`);
    });

    // Deno itself stands in for denort, so the result holds the program but does not run it.
    test("deno_compile embeds the program and its packages, and no path of this machine", () => {
      const denortSize = lstatSync(realpathSync(project.path("denos/2.9.6"))).size;
      const binary = readFileSync(project.path("bazel-bin/compiled"));
      expect(binary.length).toBeGreaterThan(denortSize);
      for (const text of ['"peer of "', "shape.side ** 2"]) expect(binary.includes(text)).toBe(true);
      expect(binary.includes(join(project.dir, "../.."))).toBe(false);
      expect(/\/deno\.\w{6}\/(sources|deno-dir)/.test(binary.toString("latin1"))).toBe(false);
    });

    describe("node_modules", () => {
      const expected = { described: "peer of host, native", leaf: "leaf", member: "second leaf" };

      test("serves the root and a member, from Bazel's own files and not from a copy", async () => {
        for (const text of [await output("modules/app"), project.read("bazel-bin/modules/sandboxed.json")]) {
          const { realPath, ...loaded } = JSON.parse(text);
          expect(loaded).toMatchObject({ ...expected, counted: { node: "Deno" } });
          expect(realPath).toMatch(/\/bazel-out\/.*modules_deps\//);
        }
      });

      test.each(["2.5.7", "2.9.6"])("passes the type check of Deno %s with a package that has no types", (version) => {
        expect(verdict(`//modules:leaf-${version}`)).toBe("PASSED");
      });

      test("serves a CommonJS source", async () => {
        expect(await output("modules/commonjs")).toBe("leaf");
      });

      test("may be hoisted", async () => {
        expect(await output("hoisted/app")).toBe("leaf branch with a second leaf true");
      });

      test("has one built package for all targets", () => {
        const built = (target) =>
          realpathSync(project.path(`bazel-bin/modules/${target}.runfiles/_main/modules/node_modules/counted`));
        expect(built("twin")).toBe(built("app"));
      });
    });

    test("a launcher does not need `find`, whose output differs on macOS", async () => {
      const bin = support.tempDir("bin");
      support.writeFiles(bin, { find: "#!/bin/sh\necho /nowhere//registry.json\n" });
      chmodSync(join(bin, "find"), 0o755);
      // As in a sandbox, where each file is a link.
      const runfiles = join(support.tempDir("sandbox"), "app.runfiles");
      await support.run("cp", ["-RsL", project.path("bazel-bin/app.runfiles"), runfiles]);
      await support.run("bash", [
        "-c",
        'find "$0" -type l | while read -r link; do ln -sfn "$(realpath "$link")" "$link"; done',
        runfiles,
      ]);
      const env = { PATH: bin + delimiter + project.env.PATH };
      expect((await project.run(join(runfiles, "_main/app"), [], { env })).stdout).toBe(template.expected);
    });

    if (flavour === BAZEL_9) {
      test("the downloads are kept in the repo contents cache", () => {
        expect(
          readdirSync(join(bazel.caches, "repository/contents")).filter((name) => /^[0-9a-f]{64}$/.test(name)),
        ).not.toEqual([]);
      });
    }

    slowTest("a second output base needs no host, and takes every action from the disk cache", async () => {
      const second = await checkOut(template, network, flavour, { caches: bazel.caches, rc: FLAGS });
      // Before Bazel 9, PATH is part of the key of every action and test.
      second.project.env.PATH = project.env.PATH;
      try {
        let result;
        const asked = await network.record(async () => (result = await second.bazel(["test", "//..."])));
        expect(asked).toEqual([]);
        const kinds = /\d+ processes: (.*)\./.exec(result.stderr)[1].replace(/\d+ /g, "").split(", ");
        expect(kinds.sort()).toEqual(["disk cache hit", "internal"]);
      } finally {
        await second.bazel.shutdown();
      }
    });

    slowTest("after a bump below one import, with no new pins, only its tests run again", async () => {
      bumping ??= network.npm.publish("mixed-host@1.1.0", { "index.js": 'module.exports = "host"; // newer' });
      project.remove("deno.lock");
      await lockRoot(project);
      expect(project.read("deno.lock")).toContain("mixed-host@1.1.0");
      const text = summary(await bazel(["test", "--test_summary=short", "//imports:all"]));
      expect(verdict("//imports:npm", text)).toBe("PASSED");
      for (const name of ["esm", "jsr", "leaf", "prefix"])
        expect(verdict(`//imports:${name}`, text)).toBe("(cached) PASSED");
    });

    slowTest("`bazel coverage` reports the lines that ran", async () => {
      // Bazel's own program for a combined report cannot be downloaded here, so any executable stands in for it.
      const unused = ["--combined_report=none", "--coverage_report_generator=@denofetch//deno/private:merge_coverage"];
      await bazel(["coverage", ...unused, "--instrumentation_filter=//:sign", "//:test"]);
      const report = project.read("bazel-testlogs/test/shard_1_of_3/coverage.dat");
      expect(report.match(/^SF:.*/gm)).toEqual(["SF:sign.ts"]);
      expect(report).toMatch(/^DA:5,0$[^]*^DA:7,1$/m);
    });

    // Each call is costly, and nothing below differs between versions.
    if (flavour !== BAZEL_9) return;

    slowTest("scripts get the Node of the user's PATH, and in a cross build run on this machine's Deno", async () => {
      const bin = support.tempDir("node");
      support.writeFiles(bin, { node: `#!/bin/sh\nWHICH_NODE=own exec ${process.execPath} "$@"\n` });
      chmodSync(join(bin, "node"), 0o755);
      const env = { PATH: bin + delimiter + project.env.PATH };
      await bazel(["build", "--platforms=//platforms:mac", "//modules:app"], { env });
      const built = "bazel-bin/modules/app.runfiles/_main/modules/node_modules/counted/built.json";
      expect(project.readJson(built)).toEqual({ node: "own", platform: "darwin" });
    });

    slowTest("a change to a plugin is noticed", async () => {
      project.write({ "tools/greeting-plugin.ts": project.read("tools/greeting-plugin.ts").replace("hello", "hi") });
      expect((await bazel(["run", "//:greet"])).stdout).toBe("hi");
    });

    slowTest("stale pins fail with the command that renews them", async () => {
      const lock = project.readJson("hoisted/deno.lock");
      const url = network.webAt("https://later.example").put("mod.ts", "export {};");
      project.write({ "hoisted/deno.lock": { ...lock, remote: { [url]: support.sha256("export {};") } } });
      const failure = await bazel.failure(["build", "//hoisted:app"]);
      expect(failure).toMatch(/PINS_STALE.*later\.example[^]*\n {4}cd hoisted && denofetch\n/);
      await project.denofetch([], { cwd: "hoisted" });
      await bazel(["build", "//hoisted:app"]);
    });
  });
}
