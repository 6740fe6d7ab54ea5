import { readFileSync } from "node:fs";
import { createProject } from "../support/index.mjs";
import { failure, hosts, outcome, publishEachKind } from "./fixture.ts";

const net = await hosts();
const { urls, sections } = publishEachKind(net);
const registry = net.npmAt("https://npm.corp.test");
const { integrity } = registry.publish("@corp/lib@1.0.0", { "index.js": "" });
beforeEach(() => net.requireAuth(registry.url, "Bearer corp-token"));

const FILES = ["deno.lock", "denofetch.lock", ".npmrc"];
const crlf = (text) => text.replaceAll("\n", "\r\n");
const utf16 = (text) => Buffer.from(text, "utf16le");
const conflicted = (text) => text.replace(/\n(.*\n)/, "\n<<<<<<< HEAD\n$1=======\n$1>>>>>>> theirs\n");
const cut = (text) => text.split("\n").slice(0, 4).join("\n").slice(0, -6);

let original, clean;
beforeAll(async () => {
  original = createProject(net, {
    "deno.lock": { version: "5", ...sections, npm: { ...sections.npm, "@corp/lib@1.0.0": { integrity } } },
    ".npmrc": `@corp:registry=${registry.url}\n//npm.corp.test/:_authToken=corp-token\n`,
  });
  clean = await outcome(original);
});

function edited(name, edit) {
  const project = original.clone();
  project.write({ [name]: edit(original.read(name)) });
  return project;
}

test.each([
  ["a BOM and CRLF", (text) => `\ufeff${crlf(text)}`],
  ["UTF-16 LE, a BOM and CRLF", (text) => utf16(`\ufeff${crlf(text)}`)],
  ["UTF-16 BE and a BOM", (text) => utf16(`\ufeff${text}`).swap16()],
])("the lock, the pins and .npmrc give the same tree with %s, and are left as they are", async (_, save) => {
  const project = original.clone();
  const saved = FILES.map((name) => Buffer.from(save(original.read(name))));
  project.write(Object.fromEntries(FILES.map((name, index) => [name, saved[index]])));
  await project.denofetch(["--frozen"]);
  expect(project.tree()).toEqual(clean.tree);
  await project.denofetch();
  expect(FILES.map((name) => readFileSync(project.path(name)))).toEqual(saved);
});

test.each([
  ["deno.lock", "empty", () => "", /FILE_EMPTY.*deno\.lock is empty[^]*deno install/],
  ["deno.lock", "cut", cut, /FILE_TRUNCATED.*deno\.lock is cut short.*line 4/],
  ["deno.lock", "in conflict", conflicted, /MERGE_CONFLICT.*deno\.lock.*line 2[^]*deno install/],
  ["deno.lock", "newer", (text) => text.replace('"5"', '"6"'), /LOCK_TOO_NEW.*version 6[^]*Upgrade/],
  ["denofetch.lock", "empty", () => "\r\n", /FILE_EMPTY.*denofetch\.lock is empty[^]*--reload/],
  ["denofetch.lock", "cut", cut, /FILE_TRUNCATED.*denofetch\.lock is cut short.*line 4/],
  ["denofetch.lock", "in conflict", conflicted, /MERGE_CONFLICT.*denofetch\.lock.*line 2[^]*Keep either side/],
  [".npmrc", "in conflict", conflicted, /MERGE_CONFLICT.*\.npmrc.*line 2/],
])("a %s that is %s is named as such, and left as it is", async (name, _, edit, message) => {
  const project = edited(name, edit);
  const stderr = await failure(project);
  expect(stderr).toMatch(message);
  expect(stderr).not.toContain("corp-token");
  expect(project.read(name)).toBe(edit(original.read(name)));
  expect(net.requests).toEqual([]);
});

test("newer pins are named as such, and not even --reload replaces them", async () => {
  const project = edited("denofetch.lock", (text) => text.replace('"version": 1', '"version": 99'));
  expect(await failure(project, ["--reload"])).toMatch(/PINS_TOO_NEW.*version 99[^]*Upgrade/);
  expect(project.readJson("denofetch.lock").version).toBe(99);
});

describe("merge markers in the pins are cured", () => {
  test("by --reload", async () => {
    expect(await outcome(edited("denofetch.lock", conflicted), ["--reload"])).toEqual(clean);
  });

  test("by keeping a side that lacks some pins", async () => {
    const side = structuredClone(clean.pins);
    delete side.pins.remote[urls.types];
    expect(await outcome(edited("denofetch.lock", () => side))).toEqual(clean);
  });
});
