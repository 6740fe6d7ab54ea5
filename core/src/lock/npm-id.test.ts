import { posix, win32 } from "node:path";
import fc from "fast-check";
import { isSafeId, isSafePackage, parseNpmId } from "./npm-id.ts";

const SEEDED = { seed: 20, numRuns: 1000 };
const name = fc.stringMatching(/^(@[a-z][a-z0-9_.-]{0,5}\/)?[A-Za-z0-9_][\w.-]{0,8}$/);
const version = fc.stringMatching(/^\d{1,2}\.\d\.\d(-[a-z0-9.-]{1,6})?(\+[a-z0-9]{1,4})?$/);
const peer = fc
  .tuple(fc.constantFrom("_", "__"), name, version)
  .map(([lead, name, version]) => `${lead}${name.replace("/", "+")}@${version}`);
const peers = fc.array(peer, { maxLength: 3 }).map((list) => list.join(""));

test("every id that Deno writes comes apart into what it was made of, and is accepted", () => {
  const property = fc.property(fc.record({ name, version, peers }), (id) => {
    expect(parseNpmId(`${id.name}@${id.version}${id.peers}`)).toEqual(id);
    expect(isSafeId(id)).toBe(true);
  });
  fc.assert(property, SEEDED);
});

test("no accepted id changes the path or the URL that it is put into", () => {
  const piece = fc.constantFrom("a", "a", "a", "@a/", ".", "..", "/", "\\", "@", "%2e", "?", "#", "c:", "\n", "\0");
  const text = fc.array(piece, { maxLength: 3 }).map((pieces) => pieces.join(""));
  let accepted = 0;
  const property = fc.property(
    text,
    fc.oneof(text, version),
    fc.oneof(
      fc.constant(""),
      text.map((rest) => `_${rest}`),
    ),
    (name, version, peers) => {
      const id = parseNpmId(`${name}@${version}${peers}`);
      if (!id || !isSafeId(id)) return;
      accepted++;
      const path = `/root/${id.name}/${id.version}`;
      expect(path.split("/")).toHaveLength(id.name.startsWith("@") ? 5 : 4);
      expect(new URL(`https://registry.test${path}`).pathname).toBe(path);
      expect(posix.dirname(posix.normalize(path + id.peers))).toBe(`/root/${id.name}`);
      expect(win32.normalize(path + id.peers).split("\\")).toEqual((path + id.peers).split("/"));
    },
  );
  fc.assert(property, { ...SEEDED, numRuns: 5000 });
  expect(accepted).toBeGreaterThan(100);
});

test.each(["JSONStream", "_", "@owner/.github", "a~b!(c)*'"])("the unusual name %s is accepted", (name) => {
  expect(isSafePackage(name)).toBe(true);
});

test.each(["", ".", ".bin", "@a", "@a/.", "@a/..", "@a/. ", "a/b", "a\ud800"])("the name %j is refused", (name) => {
  expect(isSafePackage(name)).toBe(false);
});
