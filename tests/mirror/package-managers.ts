// The real clients of a registry, each from its makers' npm package.
import { cp } from "node:fs/promises";
import { createRequire } from "node:module";
import { join } from "node:path";
import { cachedFolder, createProject, denoBinary } from "../support/index.mjs";
import { npmWorkspace } from "../support/npm-client.mjs";

const { platform, arch } = process;

async function packageFile(name, version, path) {
  const folder = await cachedFolder(`package-managers/${name.replace("/", "+")}@${version}`, async (draft) => {
    const { dir, npm } = await npmWorkspace();
    await npm("install", "--no-save", `${name}@${version}`);
    await cp(join(dir, "node_modules", name), draft, { recursive: true });
  });
  return join(folder, path);
}

/** The command that starts each one. */
const COMMANDS = {
  npm: async () => ["npm"],
  Deno: async () => [await denoBinary()],
  pnpm: async () => [await packageFile(`@pnpm/exe.${platform}-${arch}`, "12.30.1", "pnpm")],
  "Yarn 1": async () => [process.execPath, createRequire(import.meta.url).resolve("yarn/bin/yarn.js")],
  "Yarn 4": async () => [process.execPath, await packageFile("@yarnpkg/cli-dist", "4.18.1", "bin/yarn.js")],
  Bun: async () => [await packageFile(`@oven/bun-${platform}-${arch.replace("arm64", "aarch64")}`, "1.5.0", "bin/bun")],
};

export const CLIENTS = Object.keys(COMMANDS);

/** A project whose `client` is told the registry's URL, and otherwise has its default settings. */
export function clientProject(net, client, registry, files) {
  const env = {
    NPM_CONFIG_REGISTRY: registry,
    YARN_NPM_REGISTRY_SERVER: registry,
    // Yarn 4 wants leave to use plain HTTP.
    YARN_UNSAFE_HTTP_WHITELIST: "127.0.0.1",
    // These requests are not for packages, and would count as a visit to the outside.
    NPM_CONFIG_UPDATE_NOTIFIER: "false",
    PNPM_CONFIG_UPDATE_NOTIFIER: "false",
    YARN_ENABLE_TELEMETRY: "0",
    ...(client === "Yarn 1" && { YARN_DISABLE_SELF_UPDATE_CHECK: "true" }),
  };
  const project = createProject(net, { ".npmrc": `registry=${registry}\n`, ...files }, { env });
  async function manage(args, options) {
    const [command, ...leading] = await COMMANDS[client]();
    return project.run(command, [...leading, ...args], { all: true, ...options });
  }
  /** What a CommonJS program prints. Yarn 4 makes no node_modules, so it starts Node itself. */
  async function print(expression) {
    project.write({ "print.cjs": `console.log(${expression});` });
    const result = client === "Yarn 4" ? manage(["node", "print.cjs"]) : project.run(process.execPath, ["print.cjs"]);
    return (await result).stdout;
  }
  return Object.assign(project, { manage, print });
}
