import { join } from "node:path";
import { DEFAULT_NETWORK } from "@denofetch/core/internal";
import { writeFiles } from "../../../tests/support/files.mjs";
import { tempDir } from "../../../tests/support/temp.mjs";
import { BUILT_INS } from "../run/built-ins.ts";
import { resolveSettings } from "./settings.ts";

const adapters = Object.assign({}, ...BUILT_INS.map((plugin) => plugin.adapters));
const LOCK = { version: "5" };

function settingsIn(files, { cwd = ".", ...options } = {}, config) {
  const root = tempDir("settings");
  writeFiles(root, files);
  const loaded = config && { path: join(root, "conf/denofetch.config.json"), config };
  const settings = resolveSettings({ cwd: join(root, cwd), env: {}, ...options }, loaded, { adapters });
  return JSON.parse(JSON.stringify(settings).replaceAll(root, ""));
}

describe("the lock", () => {
  const workspace = { "deno.json": { workspace: ["./packages/*"] }, "deno.lock": LOCK, "packages/a/deno.json": {} };

  test.each([
    ["a subfolder", { "deno.lock": LOCK }, "src/deep", "/deno.lock"],
    ["a workspace member", workspace, "packages/a/src", "/deno.lock"],
    ["a member that kept an old lock", { ...workspace, "packages/a/deno.lock": LOCK }, "packages/a", "/deno.lock"],
    ["a project inside another", { ...workspace, "tool/deno.lock": LOCK }, "tool", "/tool/deno.lock"],
    ["a project inside a broken one", { "deno.json": "{", "tool/deno.lock": LOCK }, "tool", "/tool/deno.lock"],
    ["the lock key", { "deno.json": { lock: "a.lock" }, "a.lock": LOCK, "deno.lock": LOCK }, "src", "/a.lock"],
    [
      "lock.path in JSONC",
      { "deno.jsonc": '// a\n{"lock":{"path":"./l/a.lock"},}', "l/a.lock": LOCK },
      ".",
      "/l/a.lock",
    ],
    ["a lock key with no path", { "deno.json": { lock: { frozen: true } }, "deno.lock": LOCK }, ".", "/deno.lock"],
  ])("is found from %s", (_, files, cwd, lockFile) => {
    expect(settingsIn(files, { cwd }).lockFile).toBe(lockFile);
  });

  test.each([
    ["there is none", {}, {}, /no deno.lock in/],
    ["only another project has one", { ...workspace, "tool/deno.json": {} }, { cwd: "tool" }, /tool has no deno.lock/],
    ["deno.json turns it off", { "deno.json": { lock: false } }, {}, /"lock": false/],
    ["deno.json names a missing one", { "deno.json": { lock: "a.lock" }, "deno.lock": LOCK }, {}, /names the lock/],
    ["the flag names a missing one", { "deno.lock": LOCK }, { lock: "b.lock" }, /b.lock does not exist/],
  ])("is explained when %s", (_, files, options, message) => {
    const hint = expect.stringContaining("deno install");
    const error = { code: "LOCK_NOT_FOUND", message: expect.stringMatching(message), hint };
    expect(() => settingsIn(files, options)).toThrow(expect.objectContaining(error));
  });

  test("is not needed for a list of packages", () => {
    expect(settingsIn({}, { packages: ["npm:a"] }).pinsFile).toBe("/denofetch.lock");
    const bare = settingsIn({ "deno.lock": LOCK }, { lock: false });
    expect([bare.lockFile, bare.pinsFile]).toEqual([undefined, undefined]);
  });
});

describe("flags, config and defaults", () => {
  const files = { "deno.lock": LOCK };

  test.each([
    [{}, "/.deno-dir"],
    [{ tree: "vendor" }, "/vendor"],
    [{ tree: "node-modules" }, "/node_modules"],
    [{ adapter: "nix" }, "/deno-deps"],
    [{ adapter: "bazel" }, "/deno-deps"],
    [{ adapter: "mirror" }, "/deno-mirror"],
    [{ adapter: "a/../../b" }, "/deno-a-..-..-b"],
  ])("%j writes to %s, beside the lock", (options, out) => {
    expect(settingsIn(files, { cwd: "src", ...options })).toMatchObject({ out, pinsFile: "/denofetch.lock" });
  });

  test("paths are relative to where they were written", () => {
    const config = { lock: "../deno.lock", out: "o", entry: ["a.ts"], patches: { a: "a.diff" } };
    expect(settingsIn(files, { cwd: "src" }, config)).toMatchObject({
      lockFile: "/deno.lock",
      out: "/conf/o",
      entry: ["/conf/a.ts"],
      patches: { a: "/conf/a.diff" },
    });
    const flags = { cwd: "src", out: "o", entry: ["b.ts"] };
    expect(settingsIn(files, flags, config)).toMatchObject({ out: "/src/o", entry: ["/src/b.ts"] });
  });

  test("a flag beats the config, and an absent one does not", () => {
    const config = { frozen: true, offline: true, exclude: ["a"], network: { retries: 0 } };
    expect(settingsIn(files, { frozen: false, reload: true, exclude: undefined }, config)).toMatchObject({
      frozen: false,
      offline: false,
      exclude: ["a"],
      network: { ...DEFAULT_NETWORK, retries: 0 },
    });
  });

  test("another adapter does not write into the config's folder", () => {
    expect(settingsIn(files, { adapter: "dir" }, { adapter: "nix", out: "o" }).out).toBe("/.deno-dir");
    expect(settingsIn(files, { adapter: "nix" }, { out: "o" }).out).toBe("/conf/o");
  });

  test("DENOFETCH_CACHE_DIR moves the cache", () => {
    expect(settingsIn(files, { env: { DENOFETCH_CACHE_DIR: "c" } }).cacheDir).toBe("/c");
    expect(settingsIn(files).cacheDir).toMatch(/denofetch/);
  });
});
