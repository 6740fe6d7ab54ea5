import { describeCommand, holdsSecret } from "./private-text.ts";

const env = { GH_TOKEN: "ghp_abcdef", DENO_AUTH_TOKENS: "me:hunter22@h.test", HOME: "/home/me" };

test.each([
  [["/usr/bin/deno", "task", "build"], "deno task build"],
  [["deno", "run", "/home/me/app/src/a.ts", "--out=/home/me/x/y.js"], "deno run ./src/a.ts --out=.../y.js"],
  [["deno", "run", "/home/me/my files/a.ts", "file:///home/me/b.ts"], "deno run .../a.ts .../b.ts"],
  [["deno", "run", "https://me:pw@h.test/a/b.ts", "npm:@s/a@1/sub"], "deno run https://h.test/a/b.ts npm:@s/a@1/sub"],
  [["tool", "--token", "abc", "--api-key=def", "ghp_abcdef", "hunter22"], "tool --token *** --api-key=*** *** ***"],
  [["sh", "-c", "MY_SECRET=abc /home/me/bin/x --password def"], "sh -c 'MY_SECRET=*** .../x --password ***'"],
  [["curl", "-H", "Authorization: Bearer abc"], "curl -H 'Authorization: Bearer ***'"],
])("%j is pinned as `%s`", (command, expected) => {
  expect(describeCommand(command, { env, workspaceDir: "/home/me/app" })).toBe(expected);
});

test.each([
  ["https://h.test/a.ts?target=deno", false],
  ["https://me:hunter22@h.test/a.ts", false],
  ["https://h.test/a.ts?access_token=x", true],
  ["https://h.test/a.ts?X-Amz-Signature=x", true],
  ["https://h.test/ghp_abcdef/a.ts", true],
])("%s holds a secret that cannot be taken out: %s", (url, expected) => {
  expect(holdsSecret(url, env)).toBe(expected);
});
