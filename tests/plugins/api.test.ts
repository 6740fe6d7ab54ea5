import { testPlugin } from "../../cli/src/testing.ts";
import { sha256 } from "../support/index.mjs";

const url = "https://example.com/a.ts";
const project = { lock: { version: "5", remote: { [url]: sha256("text") } }, responses: { [url]: "text" } };
const tapping = (name, hook, tap, more) => ({
  name,
  apply: ({ hooks }) => (hook === "emit" ? hooks.emit.for(name) : hooks[hook]).tap(name, tap),
  ...more,
});
const naming = (...names) => ({ message: expect.stringMatching(names.map((name) => `(?=[^]*${name})`).join("")) });
const fail = () => {
  throw new TypeError("no luck");
};

test.each(["resolve", "plan", "fetch", "transform", "emit"])(
  "an error in %s names the plugin and the hook",
  async (hook) => {
    const run = testPlugin(tapping("mine", hook, fail, { enforce: "pre" }), {
      ...project,
      adapter: hook === "emit" ? "mine" : "dir",
    });
    await expect(run).rejects.toMatchObject({ plugin: "mine", hook, ...naming("no luck") });
  },
);

test("an error in apply names the plugin", async () => {
  await expect(testPlugin({ name: "mine", apply: fail })).rejects.toMatchObject({
    plugin: "mine",
    ...naming("no luck"),
  });
});

test("two plugins that claim one entry are both named", async () => {
  const [first, second] = ["first", "second"].map((name) =>
    tapping(name, "resolve", (resolution) => resolution.claim(url)),
  );
  await expect(testPlugin(first, { ...project, plugins: [second] })).rejects.toMatchObject(
    naming("first", "second", url),
  );
});

test("two plugins that are one adapter are both named", async () => {
  const rival = { name: "mine", apply: ({ hooks }) => hooks.emit.for("dir").tap("mine", fail) };
  await expect(testPlugin(rival)).rejects.toMatchObject({ code: "PLUGIN_CONFLICT", ...naming('"dir" and "mine"') });
});

test("two plugins may write the same bytes to one path, and are both named if they differ", async () => {
  const writer = (name, text) => tapping(name, "transform", (layout) => layout.write(text, "shared.txt"));
  expect((await testPlugin(writer("first", "a"), { plugins: [writer("second", "a")] })).text("shared.txt")).toBe("a");
  const run = testPlugin(writer("first", "a"), { plugins: [writer("second", "b")] });
  await expect(run).rejects.toMatchObject(naming("first", "second", "shared.txt"));
});

test("two URLs with the same bytes are no conflict either", async () => {
  const placer = (name) => ({
    name,
    apply({ hooks }) {
      hooks.plan.tap(name, (plan) => plan.add({ id: name, artifacts: [{ url: `https://${name}.test/` }] }));
      hooks.transform.tap(name, (layout) => layout.place(`https://${name}.test/`, "shared.txt"));
    },
  });
  const run = (second) =>
    testPlugin(placer("first"), {
      plugins: [placer("second")],
      responses: { "https://first.test/": "a", "https://second.test/": second },
    });
  expect((await run("a")).text("shared.txt")).toBe("a");
  await expect(run("b")).rejects.toMatchObject(naming("first", "second", "shared.txt"));
});

test("a path that leaves the tree is refused in the plugin's name", async () => {
  const run = testPlugin(tapping("mine", "transform", (layout) => layout.write("", "../outside")));
  await expect(run).rejects.toMatchObject({ plugin: "mine", ...naming("outside") });
});

test("an answer from the fetch hook is verified like any other", async () => {
  const run = testPlugin(
    tapping("mine", "fetch", () => ({ body: "forged" })),
    project,
  );
  await expect(run).rejects.toMatchObject(naming(url, sha256("text")));
});

test.each([
  ["the URL that it assigned", (request) => (request.url += "")],
  ["the request", (request) => request],
  ["its headers", (request) => Object.assign(request.headers, { "x-team": "a" })],
])("a fetch tap that returns %s gives no answer", async (_, tap) => {
  expect((await testPlugin(tapping("mine", "fetch", tap), project)).requests).toHaveLength(1);
});

test("a fetch tap may return a web Response, but not a copy of the request", async () => {
  const respond = () => new Response("text", { headers: { "content-type": "text/tsx" } });
  const run = await testPlugin(tapping("mine", "fetch", respond), project);
  expect(run.text(`remote/https/example.com/${sha256("/a.ts")}`)).toMatch(/^text\n.*text\/tsx/);
  const copying = tapping("mine", "fetch", (request) => ({ ...request }));
  await expect(testPlugin(copying, project)).rejects.toMatchObject({ hook: "fetch", ...naming("in place") });
});

test.each([
  ["plan", (plan) => plan.add({ artifacts: [] })],
  ["plan", (plan) => plan.add({ id: "a", platforms: ["amiga"] })],
  ["transform", (layout) => layout.write(Buffer.from("a"), "a")],
])("malformed data from %s names the plugin and the hook", async (hook, tap) => {
  const expected = { code: "PLAN_INVALID", plugin: "mine", hook };
  await expect(testPlugin(tapping("mine", hook, tap))).rejects.toMatchObject(expected);
});

test("enforce and tapable's `before` order the taps", async () => {
  const order = [];
  const noting = (name, more) => tapping(name, "plan", () => void order.push(name), more);
  const early = {
    name: "early",
    apply: ({ hooks }) => hooks.plan.tap({ name: "early", before: "plain" }, () => void order.push("early")),
  };
  await testPlugin(noting("post", { enforce: "post" }), {
    plugins: [noting("plain"), early, noting("pre", { enforce: "pre" })],
  });
  expect(order).toEqual(["pre", "early", "plain", "post"]);
});

describe("denofetch/testing", () => {
  const rewrite = tapping("mine", "fetch", (request) => {
    request.url = request.url.replace("example.com", "proxy.test");
    request.headers["x-team"] = "a";
  });

  test("shows the requests as the hook left them, and the files", async () => {
    const run = await testPlugin(rewrite, { ...project, responses: { "https://proxy.test/a.ts": "text" } });
    expect(run.requests).toEqual([
      { url: "https://proxy.test/a.ts", headers: expect.objectContaining({ "x-team": "a" }) },
    ]);
    expect([...run.files.keys()]).toEqual([`remote/https/example.com/${sha256("/a.ts")}`]);
    expect(() => run.text("absent")).toThrow(/wrote no absent.*remote\/https/);
  });

  test("fails a request that it has no response for", async () => {
    await expect(testPlugin(rewrite, project)).rejects.toMatchObject({
      code: "TEST_NO_RESPONSE",
      ...naming("proxy.test"),
    });
  });

  test("gives the warnings", async () => {
    expect((await testPlugin({ name: "mine", apply: ({ log }) => log.warn("careful") })).warnings).toEqual(["careful"]);
  });
});
