import { createProject } from "../support/index.mjs";

/** Publishes `app-lib` > `leaf`, and gives a function that makes a new project which locks them. */
export function smallProjects(net, registry = net.npm) {
  const leaf = registry.publish("leaf@2.0.0", { "index.js": 'module.exports = "leaf";' });
  const lib = registry.publish("app-lib@1.0.0", {
    "package.json": { dependencies: { leaf: "^2" } },
    "index.js": 'module.exports = "lib on " + require("leaf");',
  });
  const base = {
    "deno.json": { imports: { "app-lib": "npm:app-lib@1" } },
    "deno.lock": {
      version: "5",
      specifiers: { "npm:app-lib@1": "1.0.0" },
      npm: {
        "app-lib@1.0.0": { integrity: lib.integrity, dependencies: ["leaf"] },
        "leaf@2.0.0": { integrity: leaf.integrity },
      },
      workspace: { dependencies: ["npm:app-lib@1"] },
    },
    "main.ts": 'import text from "app-lib";\nconsole.log(text);\n',
  };
  return (files = {}, options) => createProject(net, { ...base, ...files }, options);
}

/** Runs the command line, which must fail with `exitCode`, an error code, a cure and no stack trace. Gives stderr. */
export async function failure(project, args, exitCode = 1, options = {}) {
  const result = await project.denofetch(args, { ...options, reject: false });
  expect(result.stderr).toMatch(/^error [A-Z_]+: [^]*^hint: /m);
  expect(result.stderr).not.toMatch(/^\s+at .*:\d+/m);
  expect(result.exitCode).toBe(exitCode);
  return result.stderr;
}

/** Resolves once a running process has printed `pattern` on `stream`. */
export function printed(stream, pattern) {
  return new Promise((resolve, reject) => {
    let text = "";
    stream.on("data", (chunk) => pattern.test((text += chunk)) && resolve(text));
    stream.on("end", () => reject(new Error(`It ended without printing ${pattern}:\n${text}`)));
  });
}
