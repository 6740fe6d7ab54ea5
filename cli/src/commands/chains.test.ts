import { chainFinder, isNamedBy } from "./chains.ts";

function chains(graph, roots, target, declared = []) {
  const entries = Object.entries(graph).map(([id, dependencies]) => ({ id, dependencies }));
  const specifiers = Object.fromEntries(roots.map((id) => [id, id]));
  const workspace = { ".": { dependencies: declared, packageJson: [] } };
  return chainFinder({ entries, specifiers, workspace })(target).map((chain) => chain.join(" "));
}

test("each direct dependency and each dependent appears in a chain", () => {
  const graph = { a: ["t", "c"], b: ["a"], c: ["t"], other: [], t: [] };
  expect(chains(graph, ["a", "b", "t", "other"], "t")).toEqual(["t", "a t", "a c t", "b a t"]);
});

test("a cycle is not followed round", () => {
  expect(chains({ a: ["t"], t: ["b", "t"], b: ["t", "a"] }, ["a"], "t")).toEqual(["a t"]);
});

test("a JSR package's dependency is the project's own only if the project declares it", () => {
  const graph = { "jsr:a": ["jsr:t"], "jsr:t": [] };
  expect(chains(graph, ["jsr:a", "jsr:t"], "jsr:t")).toEqual(["jsr:a jsr:t"]);
  expect(chains(graph, ["jsr:a", "jsr:t"], "jsr:t", ["jsr:t"])).toEqual(["jsr:t", "jsr:a jsr:t"]);
});

test("a graph with 2^60 ways gives a few chains", () => {
  const level = (n) => (n < 60 ? [`l${n}`, `r${n}`] : ["t"]);
  const graph = Object.fromEntries(
    Array.from({ length: 60 }, (_, n) => level(n).map((id) => [id, level(n + 1)])).flat(),
  );
  expect(chains({ ...graph, t: [] }, level(0), "t")).toHaveLength(3);
});

test.each([
  [
    { kind: "npm", id: "npm:ms@2.1.3_a@1", name: "ms", version: "2.1.3" },
    "ms npm:ms ms@2 ms@2.1.3 npm:ms@2.1.3_a@1",
    "m jsr:ms ms@1 ms@2.1.30 a",
  ],
  [{ kind: "npm", id: "npm:a.b@1.0.0", name: "a.b", version: "1.0.0" }, "a.b", "a"],
  [
    { kind: "remote", id: "https://deno.land/x/oak@v1/mod.ts" },
    "oak oak@v1 deno.land https://deno.land/x/",
    "oa deno ak",
  ],
])("%j goes by its names alone", (entry, names, others) => {
  expect(`${names} ${others}`.split(" ").filter((name) => isNamedBy(entry.id, name))).toEqual(names.split(" "));
});
