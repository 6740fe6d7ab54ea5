import { groupOf } from "./group.ts";

test.each([
  ["https://deno.land/std@0.224.0/path/mod.ts", "deno.land/std@0.224.0"],
  ["https://deno.land/x/oak@v12.6.1/mod.ts", "deno.land/x/oak@v12.6.1"],
  ["https://cdn.jsdelivr.net/npm/@s/a@1/lib/a.js", "cdn.jsdelivr.net/npm/@s/a@1"],
  ["https://raw.githubusercontent.com/owner/repo/main/src/a.ts", "raw.githubusercontent.com/owner/repo/main"],
  ["https://host.test/lib/v1.2.3/a/b.ts", "host.test/lib/v1.2.3"],
  ["https://host.test/lib/a/b.ts", "host.test/lib"],
  ["http://127.0.0.1:8000/a.ts", "127.0.0.1:8000"],
])("%s is in the group %s", (url, group) => {
  expect(groupOf(new URL(url))).toBe(group);
});
