import { readFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { REPO } from "../support/index.mjs";

const ENTRY_POINTS = { denofetch: "index", "denofetch/toolkit": "toolkit", "denofetch/testing": "testing" };
const sourceOf = (name) => join(REPO, `cli/src/${ENTRY_POINTS[name]}.ts`);

// Names need no library types, which take long to load.
const options = { module: ts.ModuleKind.NodeNext, noLib: true, types: [] };
const program = ts.createProgram(Object.keys(ENTRY_POINTS).map(sourceOf), options);
const checker = program.getTypeChecker();
const sections = readFileSync(join(REPO, "docs/api.md"), "utf8").split("\n## ");

test.each(Object.keys(ENTRY_POINTS))("docs/api.md has an entry for each export of %s, and no other", (name) => {
  const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(sourceOf(name))));
  const section = sections.find((text) => text.startsWith(`\`${name}\``));
  const listed = [...section.matchAll(/^\| `(\w+).*` \| .+\. \|$/gm)].map(([, entry]) => entry);
  expect(listed.sort()).toEqual(exported.map((symbol) => symbol.name).sort());
});
