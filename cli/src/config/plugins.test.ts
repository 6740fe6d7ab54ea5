import { loadPlugins } from "./plugins.ts";

const plugin = (name, more = {}) => ({ name, apply() {}, ...more });
const builtIns = [plugin("jsr"), plugin("npm"), plugin("dir")];
const load = (...lists) =>
  loadPlugins(
    builtIns,
    lists.map((entries) => ({ entries, folder: "/" })),
  );
const names = async (...lists) => (await load(...lists)).map((use) => use.plugin.name);

test("the order is pre, built-in, the others, post, and within each as listed", async () => {
  const entries = [plugin("z", { enforce: "post" }), plugin("b"), false, plugin("a"), plugin("p", { enforce: "pre" })];
  expect(await names(entries)).toEqual(["p", "jsr", "npm", "dir", "b", "a", "z"]);
});

test("a built-in plugin is replaced in its place, or turned off", async () => {
  const mine = plugin("jsr");
  expect(await load([mine, ["npm", false]])).toEqual([{ plugin: mine }, { plugin: builtIns[2] }]);
});

test("a later list overrides an earlier one", async () => {
  const a = plugin("a");
  expect((await load([[a, 1]], [[a, 2]])).slice(3)).toEqual([{ plugin: a, options: 2 }]);
});

test("a function is called with the options", async () => {
  expect(await names([[({ name }) => plugin(name), { name: "made" }]])).toContain("made");
});

test.each([
  [[{ apply() {} }], "PLUGIN_INVALID", "plugins[0] is not a plugin: it has no name."],
  [[null, { name: "a" }], "PLUGIN_INVALID", 'plugins[1] is not a plugin: "a" has no apply function.'],
  [[42], "PLUGIN_INVALID", "not an object"],
  [[plugin("a", { enforce: "first" })], "PLUGIN_INVALID", "enforce"],
  [[plugin("a", { options: { url: "x" } })], "PLUGIN_INVALID", "not a zod schema"],
  [[plugin("a"), plugin("a")], "PLUGIN_DUPLICATE", '"a"'],
])("%j is refused", async (entries, code, text) => {
  await expect(load(entries)).rejects.toMatchObject({ code, message: expect.stringContaining(text) });
});
