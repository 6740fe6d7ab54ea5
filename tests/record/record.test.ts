import { readFileSync } from "node:fs";
import { failure, printed } from "../cli/project.ts";
import { denoBinary, LATEST_DENO, startNetwork } from "../support/index.mjs";
import { COMMANDS, DENORT_URL, recordedProject, recordProject } from "./project.ts";

const net = await startNetwork();
afterAll(() => net.close());
afterEach(() => net.reset());
const web = net.webAt("https://h.test");
const recorded = await recordedProject(net);

const recordingsOf = (project) => Object.keys(project.readJson("denofetch.lock").pins.recorded ?? {});
const evaluate = (code) => ["deno", "eval", "--no-lock", code];
const load = (specifier) => evaluate(`await import("${specifier}".trim())`);
const record = (project, command, flags = [], options) =>
  project.denofetch(["record", ...flags, "--", ...command], options);

test("each kind works with no network on a second machine", async () => {
  const second = recorded.clone();
  second.remove("compiled");
  await second.denofetch(["--frozen"]);
  for (const { args, prints } of Object.values(COMMANDS)) {
    expect((await second.denoOffline(LATEST_DENO, args)).stdout).toBe(prints);
  }
  expect(readFileSync(second.path("compiled")).length).toBeGreaterThan(readFileSync("/bin/true").length);
  await second.denofetch();
  expect(second.read("denofetch.lock")).toBe(recorded.read("denofetch.lock"));
});

test("--entry keeps the recordings, and names record where it cannot follow an import", async () => {
  const pruned = recorded.clone();
  const { stderr } = await pruned.denofetch(["--frozen", "--entry", "main.ts"]);
  expect(stderr).toMatch(/main\.ts:\d+: --entry cannot follow .*denofetch record/);
  for (const { args, prints } of [COMMANDS.computed, COMMANDS.tool]) {
    expect((await pruned.denoOffline(LATEST_DENO, args)).stdout).toBe(prints);
  }
});

test("with --entry, it records what is locked but pruned", async () => {
  const project = await recordProject(net, {
    "a.ts": 'console.log((await import("https://h.test/mapped.ts".trim())).word);',
  });
  await project.denoOnline(LATEST_DENO, ["run", "-A", "a.ts"]);
  expect((await record(project, ["deno", "run", "-A", "a.ts"])).stderr).toContain("record with the same --entry");
  expect(project.read("denofetch.lock")).not.toContain("recorded");
  await record(project, ["deno", "run", "-A", "a.ts"], ["--entry", "a.ts"]);
  await project.denofetch(["--frozen", "--entry", "a.ts"]);
  expect((await project.denoOffline(LATEST_DENO, ["run", "-A", "a.ts"])).stdout).toBe("mapped");
});

test("list and why name the command", async () => {
  expect((await recorded.denofetch(["list"])).stdout.split("\n")).toEqual(
    expect.arrayContaining([
      "npm:rec-tool@3.0.0 (recorded from: deno task --quiet tool)",
      "jsr:@rec/words@1.0.0 (recorded from: deno run -A main.ts)",
      `${DENORT_URL} (recorded from: deno ${COMMANDS.denort.args.join(" ")})`,
    ]),
  );
  expect((await recorded.denofetch(["why", "rec-leaf@2"])).stdout).toBe(
    "npm:rec-leaf@2.0.0\n  recorded from: deno task --quiet tool",
  );
});

test("--replace starts again, and lists what is new", async () => {
  const project = recorded.clone();
  const { stderr } = await record(project, load("https://h.test/mapped.ts"), ["--replace"]);
  expect(stderr).toContain("Recorded 1 download in denofetch.lock:\n  https://h.test/mapped.ts\n");
  expect(recordingsOf(project)).toEqual(["https://h.test/mapped.ts"]);
  expect(project.read("denofetch.lock")).not.toContain("rec-tool");
});

test("a JSR file that no export leads to is recorded, as is a page imported as text", async () => {
  web.put("page", "<p>page</p>", { "content-type": "text/html" });
  const project = await recordProject(
    net,
    {
      "a.ts": `await import("${net.jsr.url}@rec/words/1.0.0/hidden.ts".trim());
      console.log((await import("https://h.test/page".trim(), { with: { type: "text" } })).default);`,
    },
    "2.5.7",
  );
  const args = ["run", "-A", "--no-lock", "--unstable-raw-imports", "a.ts"];
  await record(project, ["deno", ...args]);
  const second = project.clone();
  await second.denofetch(["--frozen"]);
  expect((await second.denoOffline("2.5.7", args)).stdout).toBe("hidden\n<p>page</p>");
});

test("Deno 2.0 is recorded too", async () => {
  const project = await recordProject(net, {}, "2.0.6");
  const { stderr } = await record(project, ["deno", ...COMMANDS.computed.args]);
  expect(stderr).not.toContain("into DENO_DIR");
  await project.denofetch(["--frozen"]);
  expect((await project.denoOffline("2.0.6", COMMANDS.computed.args)).stdout).toBe(COMMANDS.computed.prints);
});

test.each([
  ["a module", "https://h.test/1.0.0/word.ts", "export const word = 1;"],
  ["a native library", "https://releases.test/", "other"],
])("%s that differs from what the command got is refused", async (_, url, body) => {
  const project = await recordProject(net);
  let requests = 0;
  net.intercept(url, async ({ next }) => (requests++ === 0 ? next() : { ...(await next()), body }));
  const stderr = await failure(project, ["record", "--", "deno", "run", "-A", "--no-lock", "main.ts"]);
  expect(stderr).toMatch(new RegExp(`RECORDING_DIFFERS: ${url}`));
  expect(project.exists("denofetch.lock")).toBe(false);
});

test("a command that fails records nothing, even with --replace, and its input and exit code are passed on", async () => {
  const project = recorded.clone();
  const command = evaluate(
    'await import("https://h.test/mapped.ts".trim()); Deno.exit(Number(await new Response(Deno.stdin.readable).text()))',
  );
  expect((await record(project, command, ["--replace"], { input: "7", reject: false })).exitCode).toBe(7);
  expect(project.read("denofetch.lock")).toBe(recorded.read("denofetch.lock"));
});

test("a command that is interrupted records nothing, though it ends well", async () => {
  const project = await recordProject(net);
  const code = `await import("https://h.test/mapped.ts".trim());
    Deno.addSignalListener("SIGINT", () => Deno.exit(0)); console.log("ready"); setTimeout(() => {}, 60000);`;
  const running = record(project, evaluate(code), [], { reject: false });
  await printed(running.stdout, /ready/);
  running.kill("SIGINT");
  expect((await running).exitCode).toBe(130);
  expect(project.exists("denofetch.lock")).toBe(false);
});

test("no credential and no local path reaches the pins, and what cannot be named is reported", async () => {
  net.webAt("https://private.test").put("a.ts", "");
  net.requireAuth("https://private.test/", `Basic ${btoa("me:hunter22")}`);
  const project = await recordProject(net, {
    "a.ts": `await import("https://me:hunter22@private.test/a.ts".trim());
      await import("https://h.test/mapped.ts?token=sesame".trim());
      await Deno.writeTextFile(Deno.env.get("DENO_DIR") + "/stray.bin", "");`,
  });
  const command = [
    await denoBinary(),
    "run",
    "-A",
    "--no-lock",
    project.path("a.ts"),
    "--password",
    "sesame",
    project.home,
  ];
  const { stderr } = await record(project, command, [], { env: { DENO_AUTH_TOKENS: "me:hunter22@private.test" } });
  expect(stderr).toMatch(/^warning: The command put stray\.bin into DENO_DIR/m);
  expect(stderr).toMatch(/^warning: .* remote\/https\/h\.test\/.* its URL holds a credential/m);
  expect(recordingsOf(project)).toEqual(["https://private.test/a.ts"]);
  for (const text of ["hunter22", "sesame", project.dir, project.home, await denoBinary()]) {
    expect(project.read("denofetch.lock")).not.toContain(text);
  }
});

test("exec names record where Deno lacks a download, and only there", async () => {
  const project = await recordProject(net);
  const exec = (...args) => project.denofetch(["exec", "--", "deno", ...args], { reject: false });
  expect((await exec("run", "-A", "--cached-only", "main.ts")).stderr).toMatch(
    /not found in cache[^]*^hint: .*denofetch record/m,
  );
  expect((await exec("eval", "throw new Error('mine')")).stderr).not.toContain("hint");
});
