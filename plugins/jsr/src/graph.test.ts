import { readdirSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { describeWith, SHARED } from "../../../tests/support/index.mjs";
import { PackageGraph } from "./graph.ts";
import { manifestSchema } from "./manifest.ts";
import { ParsedFiles } from "./parsed-files.ts";

async function reach(manifest, roots, read) {
  const graph = new PackageGraph(manifest, new ParsedFiles(undefined, read));
  await graph.addRoots(roots);
  return { files: [...graph.files].sort() };
}

function reachIn(files) {
  const manifest = { manifest: Object.fromEntries(Object.keys(files).map((path) => [path, { checksum: "" }])) };
  return reach(manifest, ["./mod.ts"], async (path) => Buffer.from(files[path]));
}

test("a computed import takes the modules that fit its fixed parts", async () => {
  const others = { "/lang/en.ts": "", "/lang/notes.md": "", "/other.ts": "" };
  const { files } = await reachIn({ "/mod.ts": "import(`./lang/${name}`); import(name);", ...others });
  expect(files).toEqual(["/lang/en.ts", "/mod.ts"]);
});

test("an import cannot leave the package and come back to a file of it", async () => {
  const { files } = await reachIn({ "/mod.ts": 'import "../a.ts"; import "/a.ts";', "/a.ts": "" });
  expect(files).toEqual(["/mod.ts"]);
});

describeWith("shared", "real manifests of @std", () => {
  const folder = join(SHARED, "locks/jsr-meta");
  const manifests = readdirSync(folder).map((name) => [name, JSON.parse(readFileSync(join(folder, name), "utf8"))]);

  test.each(manifests.filter(([, json]) => json.moduleGraph1 ?? json.moduleGraph2))(
    "%s: exports and their imports are taken from the graph alone, and no test is",
    async (_, json) => {
      const exports = Object.values(json.exports);
      const { files } = await reach(manifestSchema.parse(json), exports, (path) => Promise.reject(new Error(path)));
      const graph = json.moduleGraph2 ?? json.moduleGraph1;
      const imported = files.flatMap((path) =>
        (graph[path]?.dependencies ?? [])
          .filter(({ specifier }) => specifier?.startsWith("."))
          .map(({ specifier }) => posix.join(path, "..", specifier)),
      );
      expect(files).toEqual([...new Set([...exports.map((path) => path.slice(1)), ...imported])].sort());
      expect(files.filter((path) => /_test\.|README|testdata/.test(path))).toEqual([]);
    },
  );
});
