import { join } from "node:path";
import fc from "fast-check";
import { storeName } from "../../adapters/nix/src/names.ts";
import { narHash } from "../../adapters/nix/src/nar.ts";
import { renderJson } from "../../adapters/nix/src/render.ts";
import { REPO, tempDir, writeFiles } from "../support/index.mjs";
import { createStore, describeEachNix } from "./support.mjs";

const sample = (arbitrary, numRuns) => fc.sample(arbitrary, { seed: 20_251, numRuns });
const awkwardText = fc.string({
  unit: fc.oneof(
    fc.string({ unit: "grapheme", maxLength: 1 }),
    fc.constantFrom(..."\\\n\r'\"`$%.-/\x01\x7f", "${", ".drv", "\\END"),
  ),
  maxLength: 150,
  size: "max",
});

test("rendered JSON reads back, however deep it is broken into lines", () => {
  const property = fc.property(fc.jsonValue(), fc.nat(4), (value, depth) => {
    expect(JSON.parse(renderJson(value, depth))).toEqual(JSON.parse(JSON.stringify(value)));
  });
  fc.assert(property, { seed: 20_251 });
});

describeEachNix("properties", (nix) => {
  let store;
  beforeAll(async () => (store = await createStore(nix)));

  async function evaluate(expression, data) {
    const folder = tempDir("data");
    writeFiles(folder, { "data.json": data });
    const source = `let util = import ${REPO}/adapters/nix/lib/util.nix; in (${expression}) (util.readJson ${folder}/data.json)`;
    return JSON.parse((await store.run("nix-instantiate", ["--eval", "--strict", "--json", "--expr", source])).stdout);
  }

  test("Nix gives every folder the NAR hash that we do", async () => {
    const name = fc.string({ unit: "grapheme", minLength: 1 }).filter((text) => !/[/\0]|^\.\.?$/.test(text));
    const content = fc.oneof(
      fc.uint8Array(),
      fc.nat(600_000).map((length) => Buffer.alloc(length, "abc")),
    );
    const folders = sample(fc.uniqueArray(fc.tuple(name, content), { selector: ([key]) => key }), 40).map((files) => {
      const dir = tempDir("nar");
      writeFiles(dir, Object.fromEntries(files));
      const sources = files.map(([key, bytes], index) => [
        key,
        index % 2 ? { content: bytes } : { file: join(dir, key) },
      ]);
      return { dir, hash: narHash(new Map(sources)) };
    });
    const { stdout } = await store.run("nix", ["hash", "path", ...folders.map(({ dir }) => dir)]);
    expect(folders.map(({ hash }) => hash)).toEqual(stdout.split("\n"));
  });

  test("Nix takes every store name, and the library gives the same ones", async () => {
    const texts = ["", ".", "..", "-", ".-a", "a.drv", "a.drv/", "x".repeat(300), ...sample(awkwardText, 500)];
    const names = texts.map((text) => storeName(text.replaceAll("\0", "")));
    expect(
      await evaluate(
        "map util.storeName",
        texts.map((text) => text.replaceAll("\0", "")),
      ),
    ).toEqual(names);
    const paths = await evaluate(
      'map (name: (derivation { inherit name; system = "x"; builder = "x"; }).outPath)',
      names,
    );
    expect(paths.map((path) => path.slice(store.dir.length + 34))).toEqual(names);
  });

  test("bash reads back every quoted word and every field", async () => {
    const texts = sample(awkwardText, 200).map((text) => text.replaceAll("\0", ""));
    const [words, fields] = await evaluate(
      "texts: [ (util.quoteAll texts) (util.linesToStdin (map (text: [ text ]) texts)) ]",
      texts,
    );
    const input = `printf '%s\\0' ${words}\nwhile IFS= read -r line; do printf '%b\\0' "$line"; done ${fields}`;
    const { stdout } = await store.run("bash", [], { input, env: { LC_ALL: "C" } });
    expect(stdout.split("\0")).toEqual([...texts, ...texts, ""]);
  });
});
