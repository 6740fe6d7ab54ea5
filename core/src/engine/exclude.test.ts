import { idMatcher } from "./exclude.ts";

const IDS = [
  "npm:react@18.3.1",
  "npm:react-dom@18.3.1_react@18.3.1",
  "npm:@types/react@18.3.12",
  "jsr:@std/fs@1.0.8",
  "https://deno.land/x/a@1/mod.ts",
  "https://esm.sh/react@18?dev",
];

test.each([
  ["react", [0]],
  ["npm:react", [0]],
  ["react-dom@18.3.1", [1]],
  ["npm:react-dom@18.3.1_react@18.3.1", [1]],
  ["@types/*", [2]],
  ["jsr:*", [3]],
  ["https://deno.land/", [4]],
  ["https://esm.sh/react@18?dev", [5]],
  ["*react*", [0, 1, 2, 5]],
  ["reac", []],
  ["npm:react@18.3..", []],
])("%s matches what it names, and no more", (pattern, indexes) => {
  expect(IDS.filter(idMatcher([pattern]))).toEqual(indexes.map((index) => IDS[index]));
});
