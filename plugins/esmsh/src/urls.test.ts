import { groupOf, portableUrls } from "./urls.ts";

const at = (path) => new URL(`https://esm.sh/${path}`);

test.each([
  ["a@1", "a@1?target=denonext"],
  ["a@1?deps=b@1,c@2&dev", "a@1?deps=b@1,c@2&dev&target=denonext"],
  ["a@1?target=es2022", "a@1?target=es2022"],
  ["a@1.0.0/denonext/a.mjs", "a@1.0.0/denonext/a.mjs"],
  ["a@1.0.0/index.d.ts", "a@1.0.0/index.d.ts"],
])("another client first asks for %s at %s", (path, portable) => {
  expect(portableUrls(at(path), at(path).href)[0]).toBe(at(portable).href);
});

test.each([
  ["v135/a@1.0.0/denonext/a.mjs", "a@1.0.0"],
  ["stable/a@1.0.0/x", "a@1.0.0"],
  ["*@s/a@1.0.0/x", "@s/a@1.0.0"],
  ["gh/owner/repo@1/x", "gh/owner/repo@1"],
])("%s is in the group of %s", (path, group) => {
  expect(groupOf(at(path))).toBe(`esm.sh/${group}`);
});
