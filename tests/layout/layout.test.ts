import { readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import {
  createProject,
  describeWith,
  makeTarball,
  readTree,
  REPO,
  run,
  sha256,
  startNetwork,
  tempDir,
  writeFiles,
} from "../support/index.mjs";
import { LAID_OUT, LIMITS, REFUSED } from "./cases.mjs";

const net = await startNetwork();
afterAll(() => net.close());
const web = net.webAt("https://files.test");
const PLATFORM = "linux-arm";

/** A case's tree in the form that `readTree` gives. */
function expected(tree) {
  const describe = (value) => {
    if (value.link !== undefined && typeof value === "object") return `link ${value.link}`;
    return value.executable === undefined ? `file ${sha256(value)}` : `executable ${sha256(value.executable)}`;
  };
  return Object.fromEntries(Object.entries(tree).map(([path, value]) => [path, describe(value)]));
}

async function byDirAdapter(given, config = {}) {
  const steps = given.map(({ bytes, ...step }) =>
    bytes === undefined ? step : { ...step, url: web.put(sha256(bytes), bytes, { "content-type": "text/plain" }) },
  );
  const plugins = [[join(REPO, "tests/layout/steps-plugin.mjs"), { steps }]];
  const project = createProject(net, {
    "deno.lock": { version: "5" },
    "denofetch.config.json": { plugins, ...config },
  });
  return { project, ...(await project.denofetch(["--platform", PLATFORM], { reject: false })) };
}

/** A step as the header of lay-out.sh describes it. */
function toLine({ kind, path, platforms, bytes, name, executable, executables = [], ...rest }) {
  const source = bytes === undefined ? (name ?? "-") : `downloads/${sha256(bytes)}`;
  const text = kind === "extract" ? web.url + sha256(bytes) : (rest.trailer ?? rest.text ?? rest.target ?? rest.diff);
  const fields = [executable ? `${kind}-executable` : kind, platforms?.join() ?? "all", path, source, text ?? ""];
  // eslint-disable-next-line no-control-regex
  const special = /[\\\x00-\x1f\x7f]/g;
  const escape = (field) => field.replace(special, (char) => `\\0${char.charCodeAt(0).toString(8).padStart(3, "0")}`);
  return `${[...fields, ...executables].map(escape).join("\t")}\n`;
}

async function byScript(steps, { PATH = process.env.PATH, flags = [] } = {}) {
  const dir = tempDir("layout");
  const bodies = steps.flatMap(({ bytes }) => (bytes === undefined ? [] : [[`in/${sha256(bytes)}`, bytes]]));
  writeFiles(dir, { "in/none": "", ...Object.fromEntries(bodies) });
  const options = ["--platform", PLATFORM, "--jobs", "2", "--folder", "downloads", "in", ...flags];
  const result = await run("bash", [join(REPO, "libs/layout/lay-out.sh"), ...options, "out"], {
    cwd: dir,
    env: { PATH },
    input: steps.map(toLine).join(""),
    reject: false,
  });
  expect(readdirSync(dir).filter((name) => name !== "out")).toEqual(["in"]);
  return { ...result, out: join(dir, "out") };
}

describe("the dir adapter", () => {
  let result;
  beforeAll(async () => {
    const inOwnFolder = ({ steps }, index) => steps.map((step) => ({ ...step, path: `${index}/${step.path}` }));
    result = await byDirAdapter(LAID_OUT.flatMap(inOwnFolder));
  });

  test.each(LAID_OUT.map((each, index) => ({ ...each, index })))("lays out: $name", ({ tree, index }) => {
    expect(result.failed && result.stderr).toBe(false);
    expect(result.project.tree(`.deno-dir/${index}`)).toEqual(expected(tree));
  });

  test.each(REFUSED)("refuses: $name", async ({ steps, code }) => {
    const { exitCode, stderr } = await byDirAdapter(steps, { limits: LIMITS });
    expect([exitCode, stderr]).toEqual([1, expect.stringContaining(code)]);
  });
});

function testScript(pathOf) {
  test.each(LAID_OUT)("lays out: $name", async ({ steps, tree }) => {
    const { stderr, exitCode, out } = await byScript(steps, { PATH: pathOf() });
    expect([stderr, exitCode]).toEqual(["", 0]);
    expect(readTree(out)).toEqual(expected(tree));
  });

  test.each(REFUSED)("refuses: $name", async ({ steps, message }) => {
    const flags = ["--max-bytes", `${LIMITS.unpackedBytes}`, "--max-entries", `${LIMITS.unpackedEntries}`];
    const { stderr, exitCode } = await byScript(steps, { PATH: pathOf(), flags });
    expect([exitCode, /^denofetch: (.*)/m.exec(stderr)?.[1]]).toEqual([1, expect.stringMatching(message)]);
  });
}

describe("lay-out.sh", () => {
  testScript(() => process.env.PATH);

  test("unpacks an archive into the tree's own folder, whatever the order of the steps", async () => {
    const steps = [
      { kind: "extract", path: "b", bytes: makeTarball([{ path: "package/d", content: "inner" }]) },
      {
        kind: "extract",
        path: ".",
        bytes: makeTarball([{ path: "package/a", content: "a" }, { path: "package/b/d" }]),
      },
      { kind: "write", path: "b/c", text: "c" },
    ];
    expect(readTree((await byScript(steps)).out)).toEqual(expected({ a: "a", "b/c": "c", "b/d": "inner" }));
  });

  test("names a kind of step that it does not know", async () => {
    expect((await byScript([{ kind: "move", path: "a" }])).stderr).toContain("no step of the kind move");
  });
});

describeWith("bsd-tools", "lay-out.sh with the tar and the awk of macOS", () => {
  const tools = tempDir("bsd-tools");
  symlinkSync("/usr/bin/bsdtar", join(tools, "tar"));
  symlinkSync("/usr/bin/original-awk", join(tools, "awk"));
  testScript(() => `${tools}:${process.env.PATH}`);
});
