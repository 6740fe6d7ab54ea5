import { parseTarballUrl } from "./routes.ts";

test.each([
  ["https://r.test/leaf/-/leaf-1.0.0.tgz", "https://r.test/", "https://r.test/", "leaf"],
  ["https://r.test/@fork/leaf/-/leaf-1.0.0.tgz", "https://r.test/", "https://r.test/", "@fork/leaf"],
  ["https://r.test/@fork%2fleaf/-/leaf-1.0.0.tgz", "https://other.test/", "https://r.test/", "@fork/leaf"],
  ["https://r.test/api/npm/@s/leaf/-/@s/leaf-1.0.0.tgz", "https://r.test/", "https://r.test/api/npm/", "@s/leaf"],
  ["https://r.test/@team/leaf/-/leaf-1.0.0.tgz", "https://r.test/@team/", "https://r.test/@team/", "leaf"],
])("%s, with the registry %s configured, is on %s and belongs to %s", (url, likely, registry, name) => {
  expect(parseTarballUrl(url, likely)).toEqual({ registry, name, version: "1.0.0" });
});

test("a branch's archive is no registry's tarball", () => {
  expect(parseTarballUrl("https://code.test/me/leaf/-/archive/main/leaf-main.tgz", "https://r.test/")).toBeUndefined();
});
