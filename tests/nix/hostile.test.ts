import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { createProject, makeTarball, readTree, startNetwork } from "../support/index.mjs";
import { createStore, describeEachNix, FIXTURES, generate, once } from "./support.mjs";

const net = await startNetwork();
afterAll(() => net.close());
const web = net.webAt("https://files.test");

/** A project whose plugin plans these packages and steps: `[method, ...arguments]` of the layout. */
function projectWith(packages, steps, config = {}) {
  return createProject(
    net,
    {
      "deno.lock": { version: "5" },
      "denofetch.config.json": { plugins: [[join(FIXTURES, "steps-plugin.mjs"), { packages, steps }]], ...config },
    },
    { name: "a #é $x" },
  );
}

const NAMES = [
  "${x}",
  "$(touch pwned)",
  "`touch pwned`",
  "it's",
  'a"b',
  "two\nlines",
  "\\END",
  "x\\c",
  "-rf",
  "*",
  "%s",
  "\x1b[31m",
  "\x01\x7f",
  "é 日本",
  "''",
];
const allBytes = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));

const awkward = once(async () => {
  const names = NAMES.map((name) => `a${name}`);
  const odd = makeTarball([
    { path: "./top.js", content: "a leading dot is the first component" },
    { path: "./kept.js", content: "x" },
    { path: "lonely", content: "has no second component" },
    { path: "package/closed", type: "Directory", mode: 0o444 },
    { path: "package/closed/unreadable", content: "x", mode: 0o000 },
    { path: "package/others-may-run", content: "x", mode: 0o611 },
    { path: "package/setuid", content: "x", mode: 0o4755 },
    { path: "package/twice", content: "first", mode: 0o755 },
    { path: "package//./twice", content: "last" },
    { path: "package/bin.js", content: "x" },
    { path: "package/nested/replaced", content: "x" },
    { path: `package/${"deep/".repeat(40)}file`, content: "x" },
    ...names.map((name) => ({ path: `package/${name}`, content: name })),
  ]);
  const links = makeTarball([
    { path: "package/file", content: "x", mode: 0o755 },
    { path: "package/kept", content: "kept", mode: 0o755 },
    { path: "package/kept", type: "SymbolicLink", linkpath: "other" },
    { path: "package/hard", type: "Link", linkpath: "package/file" },
    { path: "package/out", type: "SymbolicLink", linkpath: ".." },
    { path: "package/out/through", content: "stays inside" },
    { path: "package/in", type: "SymbolicLink", linkpath: "." },
    { path: "package/in/beside", content: "in a real folder" },
    { path: 'package/empty "%s\\n', type: "Directory" },
    ...names.map((name) => ({ path: `package/${name}/file`, content: name })),
  ]);
  const urls = {
    odd: web.put("odd.tgz", odd),
    // tar has no complaint about this one, so only our own look at it keeps the link out.
    quietLink: web.put(
      "quiet.tgz",
      makeTarball([{ path: "p/a" }, { path: "p/link", type: "SymbolicLink", linkpath: "../../outside" }]),
    ),
    links: web.put("links.drv", links),
    padded: web.put(".padded", Buffer.concat([makeTarball([{ path: "p/a", content: "a\n" }]), Buffer.alloc(100)])),
    binary: web.put("binary", allBytes),
    text: web.put("text", allBytes.subarray(1)),
    large: web.put("large", "0123456789\n".repeat(10_000)),
    empty: web.put("empty", ""),
    quoted: `${web.url}$(x)/'[1-2]';&%0A?q=\${y}\\\`z\`{a,b}`,
  };
  net.intercept(({ url }) => url === urls.quoted, { body: "an awkward URL" });
  const group = ["binary", "text", "large", "empty", "quoted"];
  const packages = [
    ...["odd", "links", "quietLink", "padded"].map((name) => ({ id: `x:${name}`, artifacts: [{ url: urls[name] }] })),
    { id: `x:${NAMES.join("").repeat(9)}`, artifacts: group.map((name) => ({ url: urls[name] })) },
  ];
  const project = projectWith(packages, [
    ["extract", urls.odd, "odd", { executables: ["bin.js", "missing.js"] }],
    ["extract", urls.links, "links"],
    ["extract", urls.quietLink, "link/quiet"],
    ["write", "replaces an executable", "links/file"],
    ["link", "file", "odd/top.js"],
    ["extract", urls.padded, "odd/nested"],
    ["extract", urls.padded, "padded"],
    ["patch", "--- a/a\n+++ b/a\n@@ -1 +1 @@\n-a\n+$(b)\\\r\n", "padded", { name: "`fix`" }],
    ...group.map((name) => ["place", urls[name], `placed/${name}`, { trailer: `\n${NAMES.join("")}\n\n` }]),
    ["place", urls.text, "-placed", { executable: true }],
    ["write", "nul \0 and a lone \ud800\n", "written", { executable: true }],
    ["write", "", "written-empty"],
    ...names.flatMap((name) => [
      ["write", name.slice(1), `text/${name}`],
      ["link", name.slice(1), `link/${name}`],
    ]),
  ]);
  await generate(project);
  return project;
});

describeEachNix("hostile content", (nix) => {
  let store;
  beforeAll(async () => (store = await createStore(nix, net)));

  test("names, URLs and texts stay text, and odd archives unpack as in the dir adapter", async () => {
    const project = await awkward();
    const path = await store.build(project, "denoDir");
    const tree = readTree(path);
    expect(tree).toEqual(project.expectedTree);
    expect(Object.keys(tree)).toEqual(expect.arrayContaining(["links/out/through", "text/a$(touch pwned)"]));
    expect(readdirSync(path).sort()).toEqual([
      "-placed",
      "link",
      "links",
      "odd",
      "padded",
      "placed",
      "text",
      "written",
      "written-empty",
    ]);
    expect(existsSync(join(path, 'links/empty "%s\\n'))).toBe(true);
  });

  // tests/layout has all that the script refuses.
  test("the config's limits hold", async () => {
    const url = web.put("large.tgz", makeTarball([{ path: "package/zeros", content: Buffer.alloc(20_000) }]));
    const limits = { unpackedBytes: 10_000, unpackedEntries: 10 };
    const project = projectWith([{ id: "x:large", artifacts: [{ url }] }], [["extract", url, "a/b"]], { limits });
    await project.denofetch(["--adapter", "nix"]);
    expect(await store.failure(project, "denoDir")).toMatch(/large.tgz unpacks to over 10000 bytes or 10 entries/);
  });

  // The generated folder is committed, so its steps may not be the ones that the engine checked.
  test.each([
    [[{ kind: "write", path: "a/../../escaped", text: "x" }], "The path a/../../escaped leaves its tree."],
    [
      [
        { kind: "link", path: "out", target: "/build" },
        { kind: "link", path: "out/escaped", target: "x" },
      ],
      "The path out/escaped lies behind a link.",
    ],
  ])("refuses edited steps that lead out of the tree (%#)", async (steps, message) => {
    const project = projectWith([], []);
    await project.denofetch(["--adapter", "nix"]);
    project.write({ "deno-deps/steps/deno-dir.data": JSON.stringify(steps) });
    expect(await store.failure(project, "denoDir")).toContain(message);
  });

  test("names a folder whose format is newer than the library", async () => {
    const project = projectWith([], []);
    await project.denofetch(["--adapter", "nix"]);
    project.write({ "deno-deps/plan.data": { ...project.readJson("deno-deps/plan.data"), version: 3 } });
    expect(await store.failure(project, "denoDir")).toContain("has format 3, which is newer");
  });
});
