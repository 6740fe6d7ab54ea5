export const SHARED_HINT = "put the public test files in ../shared";

/**
 * The verdict on jest's `--json` report, as text that ends in `N passed, N failed`. A suite that crashed counts as one
 * failure. With `strict`, so does each test that did not run, unless it lacks only the public test files.
 */
export function summarize(results, { exitCode, strict }) {
  const suites = results?.testResults ?? [];
  const tests = suites.flatMap((suite) => suite.assertionResults);
  const passed = tests.filter(({ status }) => status === "passed");
  const notRun = tests.filter(({ status }) => status !== "passed" && status !== "failed");
  const skipped = notRun.filter(({ fullName }) => !strict || fullName.endsWith(`(to run it, ${SHARED_HINT})`));
  const failures = suites.flatMap(({ name, status, assertionResults }) => {
    const failed = assertionResults.filter((test) => test.status === "failed").map((test) => test.fullName);
    return status === "failed" && failed.length === 0 ? [`${name} crashed`] : failed;
  });
  failures.push(...notRun.filter((test) => !skipped.includes(test)).map(({ fullName }) => `${fullName} was skipped`));
  if (failures.length === 0 && exitCode !== 0) failures.push("jest did not finish");
  if (failures.length === 0 && passed.length === 0 && strict) failures.push("no test ran");

  // With `-t`, most tests are skipped on purpose. Those that lack a tool carry a hint.
  const hinted = skipped.filter(({ fullName }) => fullName.includes("(to run it, "));
  // In CI the last line always has the same form.
  const skipCount = !strict && skipped.length > 0 ? `, ${skipped.length} skipped` : "";
  const lines = [
    ...hinted.map(({ fullName }) => `Skipped: ${fullName}`),
    ...failures.map((failure) => `Failed: ${failure}`),
    `${passed.length} passed, ${failures.length} failed${skipCount}`,
  ];
  return { text: lines.join("\n"), ok: failures.length === 0 };
}
