import { mediaTypeOf } from "./media-type.ts";

test.each([
  ["a.ts?x=.js", undefined, ".ts"],
  ["a.d.mts", undefined, ".d.mts"],
  ["a.d.css.ts", undefined, ".d.ts"],
  ["README.md", undefined, undefined],
  ["a.ts", "text/plain; charset=utf-8", ".ts"],
  ["a.ts", "video/mp2t", ".ts"],
  ["a.js", "Application/TypeScript", ".ts"],
  ["a.ts", "text/javascript", ".js"],
  ["a.mts", "text/javascript", ".mjs"],
  ["a.d.ts", "text/javascript", ".d.ts"],
  ["a", "application/manifest+json", ".json"],
  ["a.ts", "text/html", undefined],
])("%s, served as %s, is %s", (path, contentType, mediaType) => {
  expect(mediaTypeOf(`https://host.test/${path}`, contentType)).toBe(mediaType);
});
