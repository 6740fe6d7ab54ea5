// Asks real Deno what a world does online, and then holds denofetch to that.
import { pathToFileURL } from "node:url";
import { hasStrayCopy, keepCopiesApart } from "../node-modules/peer-copies.mjs";
import { createProject, expectWholeLife, nodeBinary, startNetwork } from "../support/index.mjs";
import { createWorld } from "./world.mjs";

const RUN = ["run", "-A", "main.ts"];
const RUN_OTHER = ["run", "-A", "other.ts"];
/** Loads all the types that `deno check` does and lists them, at a tenth of its cost. */
const INFO = ["info", "--json", "--allow-import", "main.ts"];
const CHECK = ["check", "--allow-import", "main.ts"];
/** Deno resolves some graphs for ever. */
const GIVE_UP = { timeout: 60_000, killSignal: "SIGKILL" };

/**
 * Gives `{ seed, title, verdict, reason? }`. The verdict is "held", "failed", or "rejected" if Deno itself cannot use the
 * project online, which says nothing of denofetch.
 */
export async function tryWorld(seed) {
  const network = await startNetwork();
  try {
    const world = createWorld(seed, network);
    const about = { seed, title: `Deno ${world.version}, ${world.layoutName}, locked by ${world.lockedBy}` };
    const locked = await askDeno(world, network).catch((error) => {
      if (error.exitCode === undefined && !error.timedOut) throw error;
      return { rejection: `${error.shortMessage}\n${/^(error:|TS\d)[^]*/m.exec(error.stderr)?.[0] ?? ""}` };
    });
    if (locked.rejection) return { ...about, verdict: "rejected", reason: locked.rejection };

    const { outputs, withheld, moveOn: meanwhile } = world;
    const { onlineDenoDir, growsLock, commands } = locked;
    const secondNode = await nodeBinary(world.secondNode);
    const entryCommands = commands.filter((command) => command !== RUN_OTHER);
    const options = { outputs, withheld, meanwhile, printed, onlineDenoDir, growsLock, entryCommands, secondNode };
    return await expectWholeLife(network, locked, options).then(
      ({ checkout }) => {
        for (const project of [checkout, locked.project, locked.online]) project.remove(".", project.home);
        return { ...about, verdict: "held" };
      },
      (error) => {
        const oracle = `Online, Deno ran in ${locked.online.dir} on ${onlineDenoDir}`;
        return { ...about, verdict: "failed", reason: `${error.message}\n${oracle}` };
      },
    );
  } finally {
    await network.close();
  }
}

async function askDeno({ version, files, name, env, lockedBy, isChecked, isManual }, network) {
  const project = createProject(network, files, { name, env });
  const installs = isManual || lockedBy === "install" ? [["install", "--allow-import"]] : [];
  const loads =
    lockedBy === "run" ? [RUN, RUN_OTHER] : [["install", "--allow-import", "--entrypoint", "main.ts", "other.ts"]];
  for (const command of [...installs, ...loads]) await project.denoOnline(version, command, GIVE_UP);

  // The oracle is a colleague with the lock and a network. Deno may choose peers differently once it has a lock.
  const online = project.clone();
  if (isManual) await installFromLock(online, version, installs[0]);
  else if (version.startsWith("2.3.") && !project.exists("node_modules")) await cacheAllCopies(online, version);
  const commands = [RUN, RUN_OTHER, INFO, ...(isChecked ? [CHECK] : [])];
  const expected = [];
  for (const command of commands) expected.push(printed(await online.denoOnline(version, command, GIVE_UP), online));
  const growsLock = online.read("deno.lock") !== project.read("deno.lock");
  return { project, online, version, commands, expected, growsLock, onlineDenoDir: online.onlineDenoDir(version) };
}

/** Has Deno 2.9 install the copies that its lock lists, where it would merge some that have different peers. */
async function installFromLock(project, version, command) {
  const lock = project.read("deno.lock");
  if (!version.startsWith("2.9.")) return project.denoOnline(version, command, GIVE_UP);
  project.write({ "deno.lock": keepCopiesApart(lock) });
  await project.denoOnline(version, command, GIVE_UP);
  project.write({ "deno.lock": lock });
}

/**
 * Deno 2.3 may lock a peer copy that nothing leads to. From that lock it then fails to make the other copies' folders,
 * and so loses dependencies that it found while it wrote the lock. Deno 2.5 makes them for it.
 */
async function cacheAllCopies(project, version) {
  const lock = project.read("deno.lock");
  if (!hasStrayCopy(lock)) return;
  const all = Object.keys(JSON.parse(lock).specifiers).filter((specifier) => specifier.startsWith("npm:"));
  await project.denoOnline("2.5.7", ["cache", ...all], {
    ...GIVE_UP,
    env: { DENO_DIR: project.onlineDenoDir(version) },
  });
  project.write({ "deno.lock": lock });
}

/** What a command printed. Of `deno info`, that is a line for each module, less what names this machine or a copy. */
function printed({ stdout, command }, project) {
  if (!command.endsWith(INFO.join(" "))) return stdout;
  const lines = JSON.parse(stdout).modules.map(({ specifier, mediaType, npmPackage, error }) =>
    [specifier, mediaType, npmPackage?.replace(/(?<=@\d[^_]*)_.*/, ""), error].filter(Boolean).join(" "),
  );
  const parent = pathToFileURL(project.path("..")).href;
  // Pruning a package's first copy gives its folder to the second.
  const unnumbered = lines.map((line) => line.replace(/(?<=\/\.deno\/[^/]+)_\d+(?=\/node_modules\/)/, ""));
  return unnumbered.sort().join("\n").replaceAll(parent, "");
}
