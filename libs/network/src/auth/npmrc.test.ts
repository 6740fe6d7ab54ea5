import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { defaultUrl } from "registry-url";
import { tempDir, writeFiles } from "../../../../tests/support/index.mjs";
import { Credentials } from "./credentials.ts";
import { readNpmrc } from "./npmrc.ts";
import { findRegistries } from "./registries.ts";

function npmrcOf(project, env = {}, home = "") {
  const root = tempDir();
  writeFiles(root, { "app/.npmrc": project, "home/.npmrc": home });
  return readNpmrc(join(root, "app"), { ...env, HOME: join(root, "home") });
}

function registriesOf(text, env = {}) {
  const npmrc = npmrcOf(text, env);
  return findRegistries(npmrc, env, new Credentials("", npmrc, () => {}));
}

test("the project's keys beat the home folder's, one by one", () => {
  const npmrc = npmrcOf("; note\n a = project # note\n", {}, 'a=home\nb="kept;whole"\n[section]\nc=ignored');
  expect([...npmrc].map(([key, { text }]) => [key, text])).toEqual([
    ["a", "project"],
    ["b", "kept;whole"],
  ]);
});

test.each([
  ["x${A}y${A}", { text: "x$&y$&" }],
  ["${MISSING}", { text: "${MISSING}", unset: "MISSING" }],
  ["${EMPTY}", { text: "", unset: "EMPTY" }],
  ["x${EMPTY}", { text: "x" }],
  ["${MISSING?}", { text: "" }],
  ["\\${A}", { text: "${A}" }],
  ["$A", { text: "$A" }],
])("the value %s is expanded", (template, value) => {
  expect(npmrcOf(`key=${template}`, { A: "$&", EMPTY: "" }).get("key")).toEqual(value);
});

test("an .npmrc that is missing or a folder sets nothing", () => {
  const root = tempDir();
  mkdirSync(join(root, ".npmrc"));
  expect(readNpmrc(root, { HOME: join(root, "nowhere") }).size).toBe(0);
});

test("registries come from the environment, then .npmrc, then the defaults", () => {
  const text = "registry=https://file.test/npm\n@corp:registry=https://me:pw@${HOST}:8443/api";
  const HOST = "corp.test";
  expect(registriesOf("", { npm_config_registry: "https://from-npm-run.test/" })).toMatchObject({
    npm: defaultUrl,
    jsr: "https://jsr.io/",
  });
  expect(registriesOf(text, { HOST })).toMatchObject({
    npm: "https://file.test/npm/",
    scopes: { "@corp": "https://corp.test:8443/api/" },
  });
  expect(
    registriesOf(text, { HOST, NPM_CONFIG_REGISTRY: "http://env.test\r", JSR_URL: "https://me:pw@jsr.test/a" }),
  ).toMatchObject({ npm: "http://env.test/", jsr: "https://jsr.test/a/" });
});

test.each([
  ["registry=npm.test", {}, "registry in .npmrc is not an http or https URL."],
  ["@a:registry=https://${HOST}/", {}, "@a:registry in .npmrc names the variable HOST, which is not set."],
  ["", { JSR_URL: "https://me:pass/word@jsr.test" }, "JSR_URL is not an http or https URL."],
  ["", { JSR_URL: "https://me:123#word@jsr.test" }, "JSR_URL has a query or a fragment."],
])("a bad registry is named but not shown: %j %j", (text, env, message) => {
  expect(() => registriesOf(text, env)).toThrow(expect.objectContaining({ code: "REGISTRY_INVALID", message }));
});
