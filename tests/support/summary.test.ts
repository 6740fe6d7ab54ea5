import { SHARED_HINT, summarize } from "./summary.mjs";

const suite = (status, ...tests) => ({
  name: "a.test.ts",
  status,
  assertionResults: tests.map((result) => ({ status: result, fullName: "Nix (to run it, install Nix)" })),
});

test.each([
  ["all pass", [suite("passed", "passed", "passed")], 0, true, "2 passed, 0 failed"],
  ["a test fails", [suite("failed", "passed", "failed")], 1, false, "1 passed, 1 failed"],
  ["a suite crashes", [suite("passed", "passed"), suite("failed")], 1, false, "1 passed, 1 failed"],
  ["a test is skipped", [suite("focused", "passed", "pending", "todo")], 0, false, "1 passed, 2 failed"],
  ["jest dies with no report", undefined, null, false, "0 passed, 1 failed"],
  ["nothing runs", [], 0, false, "0 passed, 1 failed"],
])("the last line in CI when %s", (_, testResults, exitCode, ok, line) => {
  const summary = summarize(testResults && { testResults }, { exitCode, strict: true });
  expect([summary.ok, summary.text.split("\n").at(-1)]).toEqual([ok, line]);
});

test("in CI, a suite that lacks only the public test files is skipped by name", () => {
  const fullName = `locks (to run it, ${SHARED_HINT})`;
  const testResults = [suite("passed", "passed"), { assertionResults: [{ status: "pending", fullName }] }];
  expect(summarize({ testResults }, { exitCode: 0, strict: true })).toEqual({
    ok: true,
    text: `Skipped: ${fullName}\n1 passed, 0 failed`,
  });
});

test("outside CI a skip passes, and is named with its hint", () => {
  expect(summarize({ testResults: [suite("focused", "passed", "pending")] }, { exitCode: 0, strict: false })).toEqual({
    ok: true,
    text: "Skipped: Nix (to run it, install Nix)\n1 passed, 0 failed, 1 skipped",
  });
});
