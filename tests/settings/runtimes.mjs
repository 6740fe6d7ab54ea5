import { CLI, denoBinary, nodeBinary } from "../support/index.mjs";

const deno = (version) => async () => [
  await denoBinary(version),
  "run",
  "-A",
  "--no-config",
  "--no-lock",
  "--node-modules-dir=manual",
  CLI,
];

const COMMANDS = {
  "Node 20": async () => [await nodeBinary(20), CLI],
  "Node 24": async () => [await nodeBinary(24), CLI],
  "Deno 2.5.7": deno("2.5.7"),
  "Deno 2.9.6": deno("2.9.6"),
};

export const RUNTIMES = Object.keys(COMMANDS);

/** Makes `project.denofetch` run on that runtime. */
export function on(runtime, project) {
  project.denofetch = async (args = [], options) => {
    const [program, ...start] = await COMMANDS[runtime]();
    return project.run(program, [...start, ...args], { timeout: 120_000, ...options });
  };
  return project;
}
