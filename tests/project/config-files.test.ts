import { createProject, LATEST_DENO, startNetwork } from "../support/index.mjs";

const net = await startNetwork();
afterAll(() => net.close());

const TYPES = net.webAt("https://deno.land").put("globals.d.ts", "declare const answer: number;");
const CONFIG = JSON.stringify({ lock: "app.lock", imports: { é: TYPES }, compilerOptions: { types: ["é"] } }, null, 2);

function plan(files) {
  const project = createProject(net, { "app.lock": { version: "5" }, ...files });
  return project.denofetch(["plan", "--json"], { reject: false });
}

test.each([
  ["a BOM and CRLF", "deno.json", `\uFEFF${CONFIG.replaceAll("\n", "\r\n")}`],
  ["UTF-16LE and a comment", "deno.jsonc", Buffer.from(`\uFEFF// Comment\r\n${CONFIG}`, "utf16le")],
  ["UTF-16BE", "deno.json", Buffer.from(`\uFEFF${CONFIG}`, "utf16le").swap16()],
])("with %s, %s names the lock and the types", async (_, name, content) => {
  const { stdout, stderr } = await plan({ [name]: content });
  expect([stderr, JSON.parse(stdout).packages.map(({ id }) => id)]).toEqual([
    expect.not.stringContaining("warning"),
    [TYPES],
  ]);
});

const LOCK = { version: "5", workspace: { dependencies: ["npm:a@1"] } };

test.each([
  [
    "MERGE_CONFLICT",
    '{\n<<<<<<< ours\n"a": 1\n=======\n"a": 2\n>>>>>>> theirs\n}',
    "deno.json has merge conflict markers, from line 2",
  ],
  [
    "FILE_TRUNCATED",
    '{\n"imports": {\n"a": "npm:a',
    "deno.json is cut short (truncated): it ends unexpectedly at line 3",
  ],
  ["JSON_INVALID", '{\n"imports" {}\n}', "deno.json is not valid JSON: colon expected at line 2"],
  ["FILE_EMPTY", "\n", "deno.json is empty, though the lock says that it has npm:a@1"],
])("a damaged deno.json is named, with %s", async (code, content, message) => {
  const { exitCode, stderr } = await plan({ "deno.json": content, "deno.lock": LOCK });
  expect(exitCode).toBe(1);
  expect(stderr).toContain(code);
  expect(stderr).toContain(message);
  expect(stderr).not.toMatch(/^\s+at /m);
});

test("a config that never held anything is read as Deno reads it", async () => {
  const empty = await plan({ "deno.json": "", "deno.lock": { version: "5" } });
  expect([empty.exitCode, empty.stderr]).toEqual([0, expect.stringContaining("deno.json is empty")]);
  const commented = await plan({ "deno.jsonc": "// To do\n/* later */", "deno.lock": { version: "5" } });
  expect([commented.exitCode, commented.stderr]).toEqual([0, expect.not.stringContaining("warning")]);
});

test("a run that wants only packages reads no deno.json", async () => {
  const { exitCode, stdout } = await plan({ "deno.json": "{", ".denofetchrc": { packages: [TYPES] } });
  expect([exitCode, stdout]).toEqual([0, expect.stringContaining(TYPES)]);
});

test.each([
  ["a missing comma", `{ "lock": "app.lock" "compilerOptions": { "types": ["./a.d.ts" "${TYPES}"] } }`],
  [
    "bare keys and single quotes",
    `{ lock: 'app.lock', 1: 'it\\'s', a-é_: "\t\n", compilerOptions: { types: ['${TYPES}'] } }`,
  ],
  [
    "odd numbers and spaces",
    `{\u00a0"lock":\f"app.lock", "a": [0xFF, +1], "compilerOptions": { "types": ["${TYPES}"] } }`,
  ],
])("a deno.json with %s is read, as Deno reads it", async (_, config) => {
  const files = { "deno.json": config, "app.lock": { version: "5" }, "a.d.ts": "", "main.ts": "answer.toFixed();" };
  const project = createProject(net, files);
  await project.denofetch();
  await project.denoOffline(LATEST_DENO, ["check", "main.ts"]);
});

test("a dependency with no name is passed over, as by Deno", async () => {
  net.npm.publish("named@1.0.0", { "index.js": 'console.log("named");' });
  const dependencies = { "": ".", named: "1" };
  const project = createProject(net, {
    "package.json": { dependencies, optionalDependencies: { "": "1" } },
    "main.mjs": 'import "named";',
  });
  await project.denoOnline(LATEST_DENO, ["install"]);
  project.remove("node_modules");
  await project.denofetch();
  await project.denofetch(["--tree", "node-modules"]);
  expect((await project.denoOffline(LATEST_DENO, ["run", "main.mjs"])).stdout).toBe("named");
});
