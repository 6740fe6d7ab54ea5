import { createProject, startNetwork } from "../support/index.mjs";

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
