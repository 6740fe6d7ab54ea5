import { npmChoices } from "./choices.ts";

const NOW = Date.parse("2026-01-10T00:00:00Z");
const young = (hours) => ({ status: { published: new Date(NOW - hours * 3_600_000).toJSON() } });
const deprecated = { status: { deprecated: "No." } };
const needs = (node) => ({ fields: { engines: { node } } });

function choose(range, versions, tags) {
  const listed = Object.entries(versions).map(([version, more]) => [version, { fields: {}, status: {}, ...more }]);
  const listing = { name: "a", tags: new Map(Object.entries(tags)), versions: new Map(listed) };
  return [...npmChoices(listing, range, { now: NOW, nodeVersion: "20.0.0" })].sort();
}

const PLAIN = { "1.0.0": {}, "1.1.0": {}, "1.2.0": {} };

test.each([
  ["one version where all installers agree", "^1", PLAIN, { latest: "1.2.0" }, ["1.2.0"]],
  ["the highest where latest does not fit", "~1.1", PLAIN, { latest: "1.2.0" }, ["1.1.0"]],
  ["latest, and the highest for Yarn 4", "^1", PLAIN, { latest: "1.0.0" }, ["1.0.0", "1.2.0"]],
  ["no other major for a bare name", undefined, { ...PLAIN, "2.0.0": {} }, { latest: "1.2.0" }, ["1.2.0"]],
  ["a tag's own version, though deprecated", "old", { ...PLAIN, "1.1.0": deprecated }, { old: "1.1.0" }, ["1.1.0"]],
  ["a prerelease that is latest, for *", "*", { "1.0.0-rc.1": {} }, { latest: "1.0.0-rc.1" }, ["1.0.0-rc.1"]],
  [
    "each young version, which is chosen in its turn",
    "^1",
    { ...PLAIN, "1.3.0": young(20), "1.4.0": young(1) },
    { latest: "1.4.0" },
    ["1.2.0", "1.3.0", "1.4.0"],
  ],
  ["what is below a young tag", "latest", { ...PLAIN, "2.0.0": young(1) }, { latest: "2.0.0" }, ["1.2.0", "2.0.0"]],
  ["one that npm can run", "^1", { ...PLAIN, "1.2.0": needs(">=22") }, { latest: "1.2.0" }, ["1.1.0", "1.2.0"]],
  ["nothing for a repository or an unknown tag", "github:a/b", PLAIN, { latest: "1.2.0" }, []],
])("saves %s", (_, range, versions, tags, expected) => {
  expect(choose(range, versions, tags)).toEqual(expected);
});
