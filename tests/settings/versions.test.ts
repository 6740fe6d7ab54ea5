// Which version a package gets where the lock lacks it. Deno resolves the same specifiers in a twin of the project.
import { LATEST_DENO } from "../support/index.mjs";
import { failure, hosts } from "../trust/fixture.ts";
import { RUN, twins } from "./judge.ts";

const net = await hosts();
const HOUR = 3_600_000;
const hoursAgo = (hours) => new Date(Date.now() - hours * HOUR).toISOString();

/** From a package's name to the times of its versions. */
const times = {};

function publish(id, hours, { dependencies, ...options } = {}) {
  const [, name, version] = /^(?:\w+:)?(.+)@(.+)$/.exec(id);
  (times[name] ??= {})[version] = hoursAgo(hours);
  if (id.startsWith("jsr:"))
    return net.jsr.publish(`${name}@${version}`, { "mod.ts": `export default "${id}";` }, options);
  const parts = [`"${id}"`, ...Object.keys(dependencies ?? {}).map((each) => `require("${each}")`)];
  const files = { "package.json": { dependencies }, "index.js": `module.exports = [${parts}].join(">");` };
  net.npm.publish(id, files, options);
}

beforeEach(() => {
  net.intercept(/^(?!.*(\.tgz|\.ts|_meta\.json)$)/, async ({ next }) => {
    const answer = await next();
    if (answer.status === 404) return answer;
    const document = JSON.parse(answer.body);
    if (document.scope) {
      for (const [version, createdAt] of Object.entries(times[`@${document.scope}/${document.name}`]))
        document.versions[version].createdAt = createdAt;
    } else if (document.time) document.time = times[document.name];
    else document.modified = Object.values(times[document.name]).sort().at(-1);
    return { ...answer, body: JSON.stringify(document) };
  });
});

for (const name of ["lib", "@own/lib", "jsr:@std/lib"]) {
  for (const [version, hours] of Object.entries({ "1.0.0": 2000, "1.1.0": 100, "1.2.0": 30, "1.3.0": 2 }))
    publish(`${name}@${version}`, hours);
}
publish("app@1.0.0", 2000, { dependencies: { lib: "^1.0.0" } });
publish("tagged@1.0.0", 2000);
publish("tagged@1.1.0", 2, { tags: ["latest"] });
publish("tagged@1.2.0", 1000);
publish("tagged@2.0.0", 1000);
publish("early@1.0.0-rc.1", 2000);
publish("early@1.0.0-rc.2", 2, { tags: ["latest"] });
publish("@types/node@99.0.0", 2000, { tags: ["latest"] });
publish("@types/node@99.1.0", 1000);

function projects(specifiers, { files, config, ...options } = {}) {
  const main = specifiers.map((specifier) => `console.log((await import("${specifier}")).default);`).join("\n");
  const both = twins(net, { "main.ts": main, ...files }, options);
  both.ours.write({ "deno.lock": { version: "5" }, "denofetch.config.json": { packages: specifiers, ...config } });
  return both;
}

/** Gives the versions that Deno chose, once it has chosen the same from our tree. */
async function chosen(specifiers, { deno = LATEST_DENO, ...options } = {}) {
  const { theirs, ours } = projects(specifiers, options);
  const { stdout } = await theirs.denoOnline(deno, RUN);
  await ours.denofetch();
  expect((await ours.denoOffline(deno, RUN)).stdout).toBe(stdout);
  return stdout.split("\n");
}

async function refused(specifiers, options) {
  const { theirs, ours } = projects(specifiers, options);
  const { failed, stderr } = await theirs.denoOnline(LATEST_DENO, RUN, { reject: false });
  expect(failed).toBe(true);
  const byUs = await failure(ours);
  expect(ours.exists("denofetch.lock")).toBe(false);
  return { byDeno: stderr, byUs };
}

describe("the minimum age", () => {
  const BOTH = ["npm:lib@1", "jsr:@std/lib@1"];
  const age = (minimumDependencyAge) => ({ "deno.json": { minimumDependencyAge } });

  test("is a day, for ranges, tags and dependencies", async () => {
    expect(await chosen(["npm:app@1", "npm:tagged@latest", "npm:early", "npm:@own/lib", "jsr:@std/lib@1"])).toEqual([
      "app@1.0.0>lib@1.2.0",
      "tagged@1.0.0",
      "early@1.0.0-rc.1",
      "@own/lib@1.2.0",
      "jsr:@std/lib@1.2.0",
    ]);
  });

  test.each([
    ["minutes", { files: age(60 * 48) }, "1.1.0"],
    ["a duration", { files: age("P4DT5H") }, "1.0.0"],
    ["a time", { files: age({ age: hoursAgo(50) }) }, "1.1.0"],
    ["false, over .npmrc", { files: { ...age(false), ".npmrc": "min-release-age=3" } }, "1.3.0"],
    ["min-release-age", { home: { ".npmrc": "min-release-age=3" }, env: { NPM_CONFIG_MIN_RELEASE_AGE: "0" } }, "1.1.0"],
    ["its variable", { env: { npm_config_min_release_age: "5" } }, "1.0.0"],
    ["nothing, for Deno 2.5", { deno: "2.5.7", config: { denoVersion: "2.5.7" } }, "1.3.0"],
  ])("is set by %s", async (_, options, version) => {
    expect(await chosen(BOTH, options)).toEqual([`lib@${version}`, `jsr:@std/lib@${version}`]);
  });

  test("spares what it excludes", async () => {
    const files = age({ exclude: ["npm:@own/*", "jsr:@std/lib", "jsr:lib"] });
    expect(await chosen([...BOTH, "npm:@own/lib@1"], { files })).toEqual([
      "lib@1.2.0",
      "jsr:@std/lib@1.3.0",
      "@own/lib@1.3.0",
    ]);
  });

  test.each(["npm:lib@1.3.0", "jsr:@std/lib@1.3.0"])("refuses %s, and names the setting", async (specifier) => {
    const { byDeno, byUs } = await refused([specifier]);
    expect(byDeno).toMatch(/minimum dependency date/);
    expect(byUs).toMatch(/VERSION_TOO_NEW.*1\.3\.0[^]*hint: .*minimumDependencyAge/);
  });

  test("is refused where Deno cannot read it", async () => {
    const { byUs } = await refused(BOTH, { files: age("P1M") });
    expect(byUs).toMatch(/minimumDependencyAge.*P1M/);
  });

  test("does not hold back what is pinned already", async () => {
    const { ours } = projects(BOTH, { files: age(0) });
    await ours.denofetch();
    ours.write(age("P30D"));
    await ours.clone().denofetch(["--frozen"]);
    expect(ours.read("denofetch.lock")).toContain("npm:lib@1.3.0");
  });

  test("only warns, where it is Deno's default and a mirror is asked for that very version", async () => {
    const { ours } = projects([]);
    const { stderr } = await ours.denofetch(["mirror", "save", "disk", "lib@1.3.0", "@own/lib"]);
    expect(stderr).toMatch(/warning.*lib@1\.3\.0/);
    expect(ours.read("disk/index.txt")).toMatch(/@own\/lib@1\.2\.0[^]*lib@1\.3\.0/);
  });
});

test("the latest tag is preferred within a range, but not for @types/node", async () => {
  const files = { "deno.json": { minimumDependencyAge: 0 } };
  expect(await chosen(["npm:tagged@1", "npm:@types/node@99"], { files })).toEqual([
    "tagged@1.1.0",
    "@types/node@99.1.0",
  ]);
});

describe("trust-policy=no-downgrade", () => {
  publish("signed@1.0.0", 2000, { metadata: { _npmUser: { name: "ci", approver: { name: "owner" } } } });
  publish("signed@1.1.0", 100);
  const npmrc = (more = "") => ({ files: { ".npmrc": `trust-policy=no-downgrade\n${more}` } });

  test("refuses a version with less evidence than an earlier one", async () => {
    const { byDeno, byUs } = await refused(["npm:signed@1"], npmrc());
    expect(byDeno).toMatch(/trust downgrade/);
    expect(byUs).toMatch(/TRUST_DOWNGRADE.*signed@1\.1\.0[^]*hint: .*trust-policy-exclude/);
  });

  test.each(["trust-policy-exclude[]=signed", "trust-policy-ignore-after=60"])("is lifted by %s", async (line) => {
    expect(await chosen(["npm:signed@1"], npmrc(line))).toEqual(["signed@1.1.0"]);
  });
});

describe("the overrides of package.json", () => {
  const overriding = (overrides) => ({
    files: { "deno.json": { nodeModulesDir: "none" }, "package.json": { overrides } },
  });

  test.each([
    [{ lib: "1.0.0" }, "lib@1.0.0"],
    [{ "lib@^1.2": "~1.1", "lib@2": "1.0.0" }, "lib@1.1.0"],
    [{ app: { lib: "1.1.0" }, lib: "1.0.0" }, "lib@1.1.0"],
    [{ lib: "npm:tagged@2" }, "tagged@2.0.0"],
  ])("%j reach a dependency", async (overrides, expected) => {
    expect(await chosen(["npm:app@1"], overriding(overrides))).toEqual([`app@1.0.0>${expected}`]);
  });

  test("do not apply with DENO_NO_PACKAGE_JSON", async () => {
    const options = { ...overriding({ lib: "1.0.0" }), env: { DENO_NO_PACKAGE_JSON: "1" } };
    expect(await chosen(["npm:lib@1"], options)).toEqual(["lib@1.2.0"]);
  });

  test("are refused by name where they take the version from a catalog", async () => {
    expect(await failure(projects(["npm:app@1"], overriding({ lib: "catalog:" })).ours)).toMatch(
      /"overrides".*catalog:/,
    );
  });
});
