import { createProject, DENO_VERSIONS, OLDEST_DENO, sha256, startNetwork } from "../support/index.mjs";
import { RUN } from "./oracle.ts";

const net = await startNetwork();
afterAll(() => net.close());

const publish = (id, manifest, code) => net.npm.publish(id, { "package.json": manifest, "index.js": code }).integrity;
const host = publish("@old/host@1.0.0", {}, 'module.exports = "host";');
const text = publish("text_utils@2.0.0", {}, 'module.exports = "alias";');
const aix = publish("only-aix@1.0.0", { os: ["aix"] }, "");
const plugin = publish(
  "plugin@1.0.0",
  {
    dependencies: { text: "npm:text_utils@2" },
    optionalDependencies: { "only-aix": "1" },
    peerDependencies: { "@old/host": "1" },
  },
  'module.exports = require("@old/host") + " " + require("text");',
);
const lib = net.jsr.publish("@old/lib@1.0.0", { "mod.ts": 'import "npm:@old/host@1"; console.log("jsr");' }).integrity;
net.jsr.publish("@old/lib@1.1.0", { "mod.ts": 'console.log("newer than the lock");' });
const land = net.webAt("https://deno.land");
const remote = { [land.put("x/old@1/mod.ts", 'console.log("remote");')]: sha256('console.log("remote");') };
const redirects = { [land.redirect("x/old/mod.ts", "/x/old@1/mod.ts")]: Object.keys(remote)[0] };

const PLUGIN = "plugin@1.0.0_@old+host@1.0.0";
const npm = (pluginFields, aixFields, leafFields) => ({
  "@old/host@1.0.0": { integrity: host, ...leafFields },
  "only-aix@1.0.0": { integrity: aix, ...leafFields, ...aixFields },
  [PLUGIN]: { integrity: plugin, ...pluginFields },
  "text_utils@2.0.0": { integrity: text, ...leafFields },
});
const npmAsMaps = npm(
  { dependencies: { "@old/host": "@old/host@1.0.0", "only-aix": "only-aix@1.0.0", text: "text_utils@2.0.0" } },
  {},
  { dependencies: {} },
);
const modern = {
  specifiers: { "jsr:@old/lib@1": "1.0.0", "npm:@old/host@1": "1.0.0", "npm:plugin@1": "1.0.0_@old+host@1.0.0" },
  jsr: { "@old/lib@1.0.0": { integrity: lib, dependencies: ["npm:@old/host"] } },
  redirects,
  remote,
};
const LOCKS = {
  2: { remote, redirects, npm: { specifiers: { "plugin@1": PLUGIN }, packages: npmAsMaps } },
  3: {
    packages: {
      specifiers: {
        "jsr:@old/lib@1": "jsr:@old/lib@1.0.0",
        "npm:@old/host@1": "npm:@old/host@1.0.0",
        "npm:plugin@1": `npm:${PLUGIN}`,
      },
      jsr: { "@old/lib@1.0.0": { integrity: lib, dependencies: ["npm:@old/host@1"] } },
      npm: npmAsMaps,
    },
    redirects,
    remote,
  },
  4: { ...modern, npm: npm({ dependencies: ["@old/host", "only-aix", "text@npm:text_utils@2.0.0"] }) },
  5: {
    ...modern,
    npm: npm(
      { dependencies: ["@old/host", "text@npm:text_utils@2.0.0"], optionalDependencies: ["only-aix"] },
      { os: ["aix"] },
    ),
  },
};

describe.each(Object.entries(LOCKS))("a v%s lock", (format, lock) => {
  const hasJsr = format !== "2";
  const project = createProject(net, {
    "deno.json": {},
    "deno.lock": { version: format, ...lock },
    "main.ts": `import "https://deno.land/x/old/mod.ts"; ${hasJsr ? 'import "jsr:@old/lib@1";' : ""}
      import plugin from "npm:plugin@1"; console.log(plugin);`,
  });
  beforeAll(() => project.denofetch());

  test.each(DENO_VERSIONS.filter((version) => format !== "5" || version !== OLDEST_DENO))(
    "runs offline on Deno %s",
    async (version) => {
      const { stdout } = await project.clone().denoOffline(version, RUN, { denoDir: project.path(".deno-dir") });
      expect(stdout).toBe(`remote\n${hasJsr ? "jsr\n" : ""}host alias`);
    },
  );
});

test("of two entries with one key, the last counts, as it does for Deno", async () => {
  const entries = [aix, host].map((integrity) => `"@old/host@1.0.0": { "integrity": "${integrity}" }`);
  const project = createProject(net, {
    "deno.json": {},
    "deno.lock": `{ "version": "4", "specifiers": { "npm:@old/host@1": "1.0.0" }, "npm": { ${entries.join()} } }`,
    "main.ts": 'import host from "npm:@old/host@1"; console.log(host);',
  });
  expect((await project.clone().denoOnline(OLDEST_DENO, RUN)).stdout).toBe("host");
  await project.denofetch();
  expect((await project.denoOffline(OLDEST_DENO, RUN)).stdout).toBe("host");
});

test("a lock with no packages gives a tree that Deno accepts", async () => {
  const files = { "deno.json": {}, "deno.lock": { version: "4" }, "main.ts": 'console.log("alone");' };
  const project = createProject(net, files);
  expect(await net.record(() => project.denofetch())).toEqual([]);
  expect((await project.denoOffline(OLDEST_DENO, RUN)).stdout).toBe("alone");
});
