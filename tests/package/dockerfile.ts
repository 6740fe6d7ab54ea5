import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { run, runOffline, tempDir } from "../support/index.mjs";

/**
 * Replays a Dockerfile with a folder for each stage's root, and gives what CMD prints. Only the first stage has the
 * network. Its base images are stood in for by the programs on `env.PATH`.
 */
export async function replayDockerfile(text, { context, env }) {
  const roots = new Map();
  let stage;
  let output;
  const inside = (line, root = stage.root) => line.replace(/(?<=^|[ =])\//g, `${root}/`);
  const shell = (line, cwd = stage.cwd) =>
    (roots.size === 1 ? run : runOffline)("sh", ["-ec", line], { cwd, env: stage.env });
  const instructions = {
    FROM(line) {
      stage = { root: tempDir("stage"), env: { ...env } };
      roots.set(line.split(" AS ")[1], stage.root);
    },
    WORKDIR: (path) => mkdirSync((stage.cwd = inside(path)), { recursive: true }),
    ENV: (line) => Object.assign(stage.env, Object.fromEntries([inside(line).split("=")])),
    COPY(line) {
      const [, from, sources, target] = /^(?:--from=(\w+) )?(.+) (\S+)$/.exec(line);
      const destination = target.startsWith("/") ? inside(target) : join(stage.cwd, target);
      return shell(`cp -R ${from ? inside(sources, roots.get(from)) : sources} ${destination}`, context);
    },
    RUN: (line) => shell(inside(line)),
    CMD: async (line) => (output = (await shell(JSON.parse(line).join(" "))).stdout),
  };
  for (const [, name, line] of text.matchAll(/^(\w+) (.*)$/gm)) await instructions[name](line);
  return output;
}
