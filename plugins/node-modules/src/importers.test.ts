import { arrangeImporters } from "./importers.ts";

const folders = (record) =>
  new Map(Object.entries(record).map(([path, modules]) => [path, new Map(Object.entries(modules))]));

function arrange(workspace, outside = {}, packageMembers = []) {
  const importers = arrangeImporters({
    workspace: folders(workspace),
    packageMembers: new Set(packageMembers),
    outside: folders(outside),
    undeclared: new Map(),
  });
  return {
    root: importers[0].modules,
    own: importers.filter(({ nodeModules }) => nodeModules).map(({ path }) => path),
  };
}

test("a member with a package.json keeps its dependencies to itself", () => {
  expect(arrange({ ".": { a: "a1" }, x: { b: "b1" }, y: {} }, {}, ["x", "y"])).toEqual({
    root: { a: "a1" },
    own: ["x"],
  });
});

test("other members share the root's folder until two want one name", () => {
  expect(arrange({ ".": { a: "a1" }, x: { a: "a1", b: "b1" }, y: { b: "b2" } })).toEqual({
    root: { a: "a1", b: "b1" },
    own: ["y"],
  });
});

test("a member below another gets its own folder if that one's would hide the root's", () => {
  expect(arrange({ ".": { a: "a1" }, x: { a: "a2" }, "x/hidden": { a: "a1" }, "x/served": { a: "a2" } }).own).toEqual([
    "x",
    "x/hidden",
  ]);
});

test("a folder outside the project cannot see the root's", () => {
  expect(arrange({ ".": { a: "a1" } }, { "../lib": { a: "a1" }, lib: { a: "a1" } }).own).toEqual(["../lib"]);
});
