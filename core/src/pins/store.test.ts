import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import { tempDir } from "../../../tests/support/temp.mjs";
import { PinStore } from "./store.ts";

const SAVED = { version: 1, pins: { a: { one: "1", two: "three", three: "3" }, other: { x: "y" } } };

function open(flags = {}, options = {}) {
  const pinsFile = join(tempDir("pins"), "denofetch.lock");
  writeFileSync(pinsFile, JSON.stringify(SAVED));
  const store = new PinStore({ pinsFile, ...flags });
  const save = async (excluded) => {
    await store.save((key) => key === excluded);
    return JSON.parse(readFileSync(pinsFile, "utf8")).pins;
  };
  return { store, table: store.open("a", z.string(), options), save };
}

test("keeps what was got or set, drops what was only peeked at, and leaves unopened sections alone", async () => {
  const { table, save } = open();
  expect([table.get("one"), table.peek("two"), table.get("four")]).toEqual(["1", "three", undefined]);
  table.set("new", "n");
  expect(await save()).toEqual({ a: { new: "n", one: "1" }, other: { x: "y" } });
});

test("keeps the pin of an excluded package, and those that it names", async () => {
  expect((await open().save("two")).a).toEqual({ three: "3", two: "three" });
});

test("--reload hides saved pins, but for facts of the project", () => {
  expect(open({ reload: true }).table.get("one")).toBeUndefined();
  expect(open({ reload: true }, { keepOnReload: true }).table.get("one")).toBe("1");
});

test("--frozen lists each change", async () => {
  const { table, save } = open({ frozen: true });
  table.get("one");
  table.set("two", "2");
  table.set("four", "4");
  await expect(save()).rejects.toThrow(/denofetch\.lock is out of date.*changed: two\s+new: four\s+unused: three$/s);
});

test("--frozen does not mind a new derived pin, and writes nothing", async () => {
  const { store, table, save } = open({ frozen: true });
  for (const key of Object.keys(SAVED.pins.a)) table.get(key);
  store.open("cheap", z.string(), { derived: true }).set("k", "v");
  expect(await save()).toEqual(SAVED.pins);
});

test("a pin of the wrong shape is named", () => {
  expect(() => open().store.open("other", z.number()).get("x")).toThrow(/pin of x in "other"/);
});
