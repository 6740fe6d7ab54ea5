// A lock may give other bytes the name and version of a release. The mirror carries them, but never as that release.
import { createProject, makeTarball, startNetwork } from "../support/index.mjs";
import { clientProject } from "./package-managers.ts";
import { indexOf, serve, stopServers } from "./support.ts";

const ARCHIVE = "https://code.test/leaf/archive/main.tar.gz";
const FROM_YARN = ["--lock", "yarn.lock"];

let net;

beforeAll(async () => {
  net = await startNetwork();
  net.npm.publish("leaf@1.0.0", { "index.js": 'module.exports = "release";' });
  net.npm.publish("@fork/leaf@1.0.0", { "index.js": 'module.exports = "fork";' });
  const using = (leaf) => ({
    "package.json": { dependencies: { leaf } },
    "index.js": 'module.exports = require("leaf");',
  });
  net.npm.publish("top@1.0.0", using("^1.0.0"));
  net.npm.publish("edgy@1.0.0", using(ARCHIVE));
  const files = { "package.json": { name: "leaf", version: "1.0.0" }, "index.js": 'module.exports = "branch";' };
  const entries = Object.entries(files).map(([path, content]) => ({ path: `leaf-main/${path}`, content }));
  net.webAt("https://code.test").put("leaf/archive/main.tar.gz", makeTarball(entries));
});
afterAll(() => Promise.all([stopServers(), net.close()]));

test.each([
  ["a fork", { dependencies: { top: "1" }, resolutions: { leaf: "npm:@fork/leaf@1.0.0" } }, "fork"],
  ["a branch's archive", { dependencies: { top: "1" }, resolutions: { leaf: ARCHIVE } }, "branch"],
  ["an archive beside the release", { dependencies: { top: "1", edgy: "1" } }, "release branch"],
  ["an archive under another name", { dependencies: { other: ARCHIVE } }, "branch"],
])("%s crosses the gap, and npm never gets it as leaf@1.0.0", async (_, packageJson, printed) => {
  const program = `${JSON.stringify(Object.keys(packageJson.dependencies))}.map((name) => require(name)).join(" ")`;
  const outside = clientProject(net, "Yarn 1", net.npm.url, { "package.json": packageJson });
  await outside.manage(["install"], { env: { YARN_CAFILE: net.caFile, YARN_REGISTRY: net.npm.url } });
  expect(await outside.print(program)).toBe(printed);
  await outside.denofetch([...FROM_YARN, "--adapter", "mirror", "--out", "disk"]);
  await outside.denofetch([...FROM_YARN, "--adapter", "mirror", "--out", "disk", "--check"]);
  const { url } = await serve(outside.path("disk"));

  const inside = outside.clone();
  const args = [...FROM_YARN, "--tree", "node-modules", "--frozen", "--mirror", url];
  expect(await net.record(() => inside.denofetch(args))).toEqual([]);
  expect((await inside.run(process.execPath, ["print.cjs"])).stdout).toBe(printed);

  const offered = indexOf(outside.path("disk")).filter((id) => /^npm:(leaf|other)@/.test(id));
  expect(offered).toEqual(printed.includes("release") ? ["npm:leaf@1.0.0"] : []);
  await createProject(net).denofetch(["mirror", "save", outside.path("disk"), "leaf"]);
  const user = clientProject(net, "npm", `${url}/npm/`, { "package.json": {} });
  await user.manage(["install", "leaf@1.0.0"]);
  expect(await user.print('require("leaf")')).toBe("release");
});
