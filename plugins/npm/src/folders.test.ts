import { packageFolder } from "./folders.ts";

test.each([
  ["@s/a", "https://npm.test/", "npm/npm.test/@s/a"],
  ["a", "https://npm.test:8443/x/y/", "npm/npm.test_8443/x/y/a"],
  ["a", "http://127.0.0.1:4873/a/b/", "npm/4873/a/b/a"],
  ["a", "http://[::1]:4873/", "npm/4873/a"],
  ["UpPkg", "https://npm.test/", "npm/npm.test/_kvyfa23h"],
  ["@S/Up", "https://npm.test/", "npm/npm.test/_ibjs6vlq"],
])("%s from %s is kept in %s", (name, registry, folder) => {
  expect(packageFolder(name, registry)).toBe(folder);
});
