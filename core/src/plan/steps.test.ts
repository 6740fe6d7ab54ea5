import { mergeSteps } from "./steps.ts";

const write = (path, text, more) => ({ kind: "write", tree: "deno-dir", path, text, ...more });
const merge = (...steps) =>
  mergeSteps(
    steps,
    (step) => `plugin-${steps.indexOf(step)}`,
    (url) => url,
  );

test("sorts steps, and joins equal ones with their platforms", () => {
  const [linux, mac] = [{ platforms: ["linux-x64"] }, { platforms: ["darwin-x64"] }];
  expect(merge(write("b", "", linux), write("a", ""), write("b", "", mac))).toEqual([
    write("a", ""),
    write("b", "", { platforms: ["darwin-x64", "linux-x64"] }),
  ]);
});

test("one path may hold other bytes on another platform or in another tree", () => {
  const steps = [
    write("a", "1", { platforms: ["linux-x64"] }),
    write("a", "2", { platforms: ["darwin-x64"] }),
    write("a", "3", { tree: "vendor" }),
  ];
  expect(merge(...steps)).toEqual(steps);
});

test("names both plugins that write different bytes to one path", () => {
  expect(() => merge(write("a", "1"), write("a", "2"))).toThrow(/"plugin-0" and "plugin-1" write different bytes/);
});

test("allows a step below an extracted folder, but none below a link or a file", () => {
  const below = write("a/b/c", "");
  expect(merge({ kind: "extract", tree: "deno-dir", path: "a", url: "https://host.test/" }, below)).toHaveLength(2);
  for (const above of [{ kind: "link", tree: "deno-dir", path: "a", target: "/" }, write("a/b", "")]) {
    expect(() => merge(below, above)).toThrow(/below it, "a\/b\/c"/);
  }
});

test.each(["../a", "/a", "a/../../b", "a//b", "", "."])("refuses the path %j", (path) => {
  expect(() => merge(write(path, ""))).toThrow(/not inside the tree/);
});
