// Real tools find their plugins and optional peers by looking around node_modules, so they try a tree hardest.
import { LATEST_DENO, startNetwork } from "../support/index.mjs";
import { hoisted } from "./installers.mjs";
import { lockedProject, node, TREE } from "./support.mjs";

const net = await startNetwork();
afterAll(() => net.close());

const TOOLS = { vite: "6.3.5", eslint: "8.57.1" };
const SASS = { sass: "1.77.8" };
const PLUGINS = { "eslint-plugin-promise": "6.6.0", "eslint-plugin-unused-imports": "3.2.0" };
let project;

beforeAll(async () => {
  await net.npm.publishReal(Object.entries({ ...TOOLS, ...SASS, ...PLUGINS }).map((entry) => entry.join("@")));
  // A company's shared setup, which brings Sass and turns the plugins on. The project itself does not name Sass.
  const config = { plugins: ["promise", "unused-imports"], rules: { "promise/param-names": "warn" } };
  net.npm.publish("eslint-config-house@1.0.0", {
    "package.json": { dependencies: SASS },
    "index.js": `module.exports = ${JSON.stringify(config)};`,
  });
  project = await lockedProject(net, {
    "package.json": { devDependencies: { ...TOOLS, ...PLUGINS, "eslint-config-house": "1" } },
    ".eslintrc.json": {
      extends: "house",
      parserOptions: { ecmaVersion: 2022, sourceType: "module" },
      rules: { "unused-imports/no-unused-imports": "warn" },
    },
    "index.html": '<script type="module" src="/app.js"></script>',
    "app.js": 'import "./style.scss";\nconsole.log(new Promise((yes) => yes()));\n',
    "unused.js": 'import unused from "./app.js";\n',
    "style.scss": "$gap: 2px;\n.card { .title { margin: $gap * 3; } }\n",
  });
});

describe.each(["isolated", "hoisted"])("with the %s linker and no network", (linker) => {
  beforeAll(async () => {
    if (linker === "hoisted") project.write(hoisted({}));
    await project.denofetch(TREE);
  });

  const builtStyles = () => {
    const sheet = Object.keys(project.tree("dist/assets")).find((name) => name.endsWith(".css"));
    const text = project.read(`dist/assets/${sheet}`);
    project.remove("dist");
    return text;
  };

  test("Vite builds with the Sass that another package brings, on Node and on Deno", async () => {
    await node(project, ["node_modules/.bin/vite", "build"]);
    expect(builtStyles()).toContain(".card .title{margin:6px}");
    await project.denoOffline(LATEST_DENO, ["task", "--eval", "vite build"], { denoDir: "../empty" });
    expect(builtStyles()).toContain(".card .title{margin:6px}");
  });

  test("ESLint reports what its plugins find", async () => {
    const report = await node(project, ["node_modules/.bin/eslint", "app.js", "unused.js"]);
    expect(report).toMatch(/promise\/param-names[^]*unused-imports\/no-unused-imports/);
  });
});
