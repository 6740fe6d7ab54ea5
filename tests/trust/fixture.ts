import { existsSync } from "node:fs";
import { createProject, readFiles, sha256, startNetwork } from "../support/index.mjs";

export { failure } from "../main-job/oracle.ts";

/** Loopback hosts that forget their rules after each test. */
export async function hosts(options) {
  const net = await startNetwork(options);
  afterEach(() => net.reset());
  afterAll(() => net.close());
  return net;
}

/** A project with these sections in its lock. It retries with no pause, unless `config` says otherwise. */
export function lockedProject(net, sections, config = {}) {
  return createProject(net, {
    "deno.lock": { version: "5", ...sections },
    "denofetch.config.json": { ...config, network: { retryDelayMs: 1, ...config.network } },
  });
}

/** Serves a module at each of `paths`, and gives the lock's section for them. */
export function remoteSection(host, paths) {
  const text = (path) => `export default ${JSON.stringify(path)};`;
  return { remote: Object.fromEntries(paths.map((path) => [host.put(path, text(path)), sha256(text(path))])) };
}

/** Publishes one file of each kind that is downloaded. Gives their URLs, and the sections of their lock. */
export function publishEachKind(net) {
  const web = net.webAt("https://modules.test");
  const code = "export const answer = 42;";
  const npm = net.npm.publish("left@1.0.0", { "index.js": "module.exports = 1;" });
  const jsr = net.jsr.publish("@std/right@1.0.0", { "mod.ts": "export const right = true;" });
  const urls = {
    tarball: npm.url,
    manifest: jsr.url.replace(/\/$/, "_meta.json"),
    jsrFile: `${jsr.url}mod.ts`,
    module: web.put("mod.js", code, { "x-typescript-types": "./mod.d.ts" }),
    types: web.put("mod.d.ts", "export const answer: number;"),
  };
  const sections = {
    specifiers: { "npm:left@1": "1.0.0", "jsr:@std/right@1": "1.0.0" },
    jsr: { "@std/right@1.0.0": { integrity: jsr.integrity } },
    npm: { "left@1.0.0": { integrity: npm.integrity } },
    remote: { [urls.module]: sha256(code) },
  };
  return { urls, sections };
}

/** Runs denofetch, and gives all that it should leave. */
export async function outcome(project, args, options) {
  await project.denofetch(args, options);
  return { tree: project.tree(), pins: project.readJson("denofetch.lock") };
}

/** The files below `folder` that hold `text`. */
export function filesHolding(folder, text) {
  const files = existsSync(folder) ? readFiles(folder) : {};
  return Object.keys(files).filter((path) => files[path].includes(text));
}

export const requestsFor = (net, url) => net.requests.filter((request) => request.url === url);

/** The one failure, of those that a run printed, that mentions `subject`. */
export function errorAbout(stderr, subject) {
  const errors = stderr.split(/^(?=error |hint: )/m).filter((part) => /^error /.test(part) && part.includes(subject));
  expect({ subject, stderr, count: errors.length }).toEqual({ subject, stderr, count: 1 });
  return errors[0];
}
