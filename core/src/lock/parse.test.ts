import { execFileSync } from "node:child_process";
import fc from "fast-check";
import { DenofetchError } from "../errors.ts";
import { integrityOf, sha256Hex } from "../util/integrity.ts";
import { decodeText } from "../util/text-file.ts";
import { parseLock } from "./parse.ts";
import { lockDigest } from "./source.ts";

const SEEDED = { seed: 20, numRuns: 200 };
const parse = (json) => parseLock(JSON.stringify(json), "deno.lock");
const record = (items, entry) => Object.fromEntries(items.map(entry));
const keyOf = ({ name, version, peers }) => `${name}@${version}${peers}`;

/** npm packages, whose edges are indexes into the list. */
const graphs = fc.uniqueArray(
  fc.record({
    name: fc.constantFrom("a", "a_b", "@s/a", "@s_t/b.c", "Upper", "constructor"),
    version: fc.constantFrom("1.0.0", "2.0.0-rc.1+build"),
    peers: fc.constantFrom("", "_@s+a@1.0.0", "_a_b@1.0.0__a@1.0.0"),
    edges: fc.array(fc.record({ to: fc.nat(), alias: fc.constantFrom(undefined, undefined, "alias", "@x/alias") }), {
      maxLength: 4,
    }),
  }),
  { selector: keyOf, minLength: 1, maxLength: 8 },
);

/** From each name that a package requires to the package that it gets. */
const modulesOf = ({ edges }, graph) =>
  new Map(edges.map(({ to, alias }) => [alias ?? graph[to % graph.length].name, graph[to % graph.length]]));

function lockOf(graph, version) {
  const shortForm = ([alias, target]) => {
    if (alias !== target.name) return `${alias}@npm:${keyOf(target)}`;
    return graph.filter(({ name }) => name === alias).length === 1 ? alias : keyOf(target);
  };
  const npm = record(graph, (pkg) => {
    const modules = [...modulesOf(pkg, graph)];
    const dependencies =
      version < 4 ? record(modules, ([alias, target]) => [alias, keyOf(target)]) : modules.map(shortForm);
    return [keyOf(pkg), { integrity: integrityOf(keyOf(pkg), "sha512"), dependencies }];
  });
  const [root] = graph;
  const common = { version: String(version), remote: { "https://a.test/mod.ts": sha256Hex("module") } };
  if (version === 2) return { ...common, npm: { specifiers: { [`${root.name}@*`]: keyOf(root) }, packages: npm } };
  if (version === 3)
    return { ...common, packages: { specifiers: { [`npm:${root.name}@*`]: `npm:${keyOf(root)}` }, npm } };
  return { ...common, specifiers: { [`npm:${root.name}@*`]: root.version + root.peers }, npm };
}

test.each([2, 3, 4, 5])("any npm graph is read back from a v%i lock", (version) => {
  const property = fc.property(graphs, (graph) => {
    const { specifiers, entries } = parse(lockOf(graph, version));
    expect(specifiers).toEqual({ [`npm:${graph[0].name}@*`]: `npm:${keyOf(graph[0])}` });
    expect(record(entries, ({ id, integrity, modules }) => [id, { integrity, modules }])).toEqual({
      "https://a.test/mod.ts": { integrity: integrityOf("module") },
      ...record(graph, (pkg) => [
        `npm:${keyOf(pkg)}`,
        {
          integrity: integrityOf(keyOf(pkg), "sha512"),
          modules: record([...modulesOf(pkg, graph)], ([alias, target]) => [alias, `npm:${keyOf(target)}`]),
        },
      ]),
    });
  });
  fc.assert(property, SEEDED);
});

test("a lock with any value replaced is either read with no loose end, or refused with a code", () => {
  const places = (value) =>
    Object.keys(value).flatMap((key) => [[value, key], ...(typeof value[key] === "object" ? places(value[key]) : [])]);
  const property = fc.property(
    graphs,
    fc.integer({ min: 2, max: 5 }),
    fc.nat(),
    fc.jsonValue({ maxDepth: 2 }),
    (graph, version, pick, value) => {
      const json = lockOf(graph, version);
      const [owner, key] = places(json)[pick % places(json).length];
      owner[key] = value;
      let lock;
      try {
        lock = parse(json);
      } catch (error) {
        return error instanceof DenofetchError && /^LOCK_(INVALID|TOO_NEW)$/.test(error.code);
      }
      const wanted = [...Object.values(lock.specifiers), ...lock.entries.flatMap(({ dependencies }) => dependencies)];
      return wanted.every((id) => lock.entries.some((entry) => entry.id === id));
    },
  );
  fc.assert(property, { ...SEEDED, numRuns: 500 });
});

test("any version above 5 is called newer, whatever the lock holds", () => {
  const property = fc.property(fc.integer({ min: 6 }), fc.jsonValue(), (version, npm) => {
    expect(() => parse({ version: String(version), npm })).toThrow(`lock version ${version}, which is newer`);
  });
  fc.assert(property, SEEDED);
});

test("the first format, with no version, is a list of modules", () => {
  expect(parse({ "https://a.test/a.ts": sha256Hex("") }).entries).toEqual([
    { kind: "remote", id: "https://a.test/a.ts", dependencies: [], integrity: integrityOf("") },
  ]);
});

test("JSR dependencies are found by their whole specifier and by their name alone", () => {
  const { entries } = parse({
    version: "5",
    specifiers: { "jsr:@s/b@1": "1.0.0", "jsr:@s/b@2": "2.0.0", "npm:@s/c@^1": "1.0.0" },
    jsr: { "@s/a@1.0.0": { dependencies: ["jsr:@s/b@1", "npm:@s/c"] }, "@s/b@1.0.0": {}, "@s/b@2.0.0": {} },
    npm: { "@s/c@1.0.0": {} },
  });
  expect(entries[0].dependencies).toEqual(["jsr:@s/b@1.0.0", "npm:@s/c@1.0.0"]);
});

test("no URL keeps its credentials", () => {
  const url = (path) => `https://me:hidden@a.test/${path}`;
  const lock = parse({
    version: "5",
    npm: { "a@1.0.0": { tarball: url("a.tgz") } },
    redirects: { [url("from")]: url("to") },
    remote: { [url("to")]: sha256Hex("") },
  });
  expect(lock.redirects).toEqual({ "https://a.test/from": "https://a.test/to" });
  expect(JSON.stringify(lock)).not.toContain("hidden");
});

test.each([
  [[], "it is not a JSON object"],
  [{ imports: {} }, 'it has no "version"'],
  [{ version: "five" }, "its version is not one of 2 to 5"],
  [{ version: "5", remote: { "https://me:pw@a.test/": 1 } }, "at remote > https://a.test/: "],
  [{ version: "5", remote: { "https://a.test/": "abc" } }, 'https://a.test/ has "abc" for a hash'],
  [{ version: "5", npm: { "a@1.0.0": { integrity: "" } } }, 'npm:a@1.0.0 has "" for a hash'],
  [{ version: "5", npm: { "a@1.0.0": { dependencies: ["b"] } } }, 'depends on "b", which has no entry'],
  [{ version: "5", specifiers: { "npm:a@1": "1.0.0" } }, '"npm:a@1" resolves to npm:a@1.0.0, which has no entry'],
  [{ version: "3", packages: { specifiers: { "jsr:@s/a": "npm:a@1.0.0" } } }, '"jsr:@s/a" resolves to "npm:a@1.0.0"'],
  [{ version: "5", npm: { "a@1.0.0_/../../b": {} } }, "is not a safe package name and version"],
  [{ version: "5", jsr: { "a@1.0.0": {} } }, "is not a JSR package"],
])("%j is refused", (json, fault) => {
  expect(() => parse(json)).toThrow(
    expect.objectContaining({ code: "LOCK_INVALID", message: expect.stringContaining(fault) }),
  );
});

test("a lock in a legacy code page is refused, with the line", () => {
  const saved = Buffer.from('{ "version": "5",\n"workspace": { "members": { "café": {} } } }', "latin1");
  expect(() => parseLock(decodeText(saved), "deno.lock")).toThrow("line 2 is neither UTF-8 nor UTF-16");
});

test("a lock's digest is what tr gives, however it was saved", () => {
  const text = '\ufeff{\r\n\t"version": "5", "café": 1 }\r\n';
  for (const input of [Buffer.from(text), Buffer.from(text, "utf16le")]) {
    const kept = execFileSync("tr", ["-cd", "!-~"], { input, env: { PATH: process.env.PATH, LC_ALL: "C" } });
    expect(lockDigest(decodeText(input))).toBe(sha256Hex(kept));
  }
});
