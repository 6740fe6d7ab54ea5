// Holds our node_modules against the one that Deno or Yarn made of the same project.
import { existsSync, readdirSync, readFileSync, realpathSync } from "node:fs";
import { dirname, join, relative } from "node:path";

/** The real folder in which Node finds `name` from `folder`. */
export function lookUp(folder, name) {
  for (let dir = folder; dir !== dirname(dir); dir = dirname(dir)) {
    const candidate = join(dir, "node_modules", name);
    if (existsSync(join(candidate, "package.json"))) return realpathSync(candidate);
  }
  return undefined;
}

const manifestIn = (folder) => JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));

/** A `description` tells a fork from the package whose name and version it has. */
export function labelOf(folder) {
  if (folder === undefined) return "nothing";
  const { name, version, description } = manifestIn(folder);
  return `${name}@${version}${description ? ` (${description})` : ""}`;
}

/** From each command in a folder's `.bin` to the text of its file. A link to nothing does not count. */
export function commandsIn(folder) {
  const bin = join(folder, "node_modules/.bin");
  const commands = (existsSync(bin) ? readdirSync(bin) : []).filter((command) => existsSync(join(bin, command)));
  return Object.fromEntries(commands.map((command) => [command, readFileSync(join(bin, command), "utf8")]));
}

function declares(folder, name) {
  const { dependencies, devDependencies, optionalDependencies } = manifestIn(folder);
  return name in { ...dependencies, ...devDependencies, ...optionalDependencies };
}

/**
 * Looks up each of `names` in both projects: from each of `folders`, and from inside every package that this leads to.
 * Gives `{ trail, name, theirs, ours, from, users }` for each lookup that differs. `from` is their folder that asked, and
 * `users` are our folders on the way there, nearest first. With `byPath`, a folder of theirs is held against ours at
 * the same path, whichever copy our lookup led to.
 */
export function differences(theirProject, ourProject, { folders, names, byPath = false }) {
  const [theirRoot, ourRoot] = [theirProject, ourProject].map(({ dir }) => realpathSync(dir));
  const pending = folders.map((path) => ({
    theirs: join(theirRoot, path),
    ours: join(ourRoot, path),
    trail: path,
    users: [],
  }));
  const seen = new Set(pending.map(({ theirs, ours }) => `${theirs} ${ours}`));
  const found = [];
  for (const { theirs: from, ours: ourFrom, trail, users } of pending) {
    for (const name of names) {
      const [theirs, ours] = [lookUp(from, name), lookUp(ourFrom, name)];
      if (labelOf(theirs) !== labelOf(ours)) {
        found.push({ trail, name, theirs: labelOf(theirs), ours: labelOf(ours), from, users });
      } else if (theirs && !seen.has(`${theirs} ${ours}`)) {
        seen.add(`${theirs} ${ours}`);
        const atSamePath = join(ourRoot, relative(theirRoot, theirs));
        const next = byPath && existsSync(atSamePath) ? realpathSync(atSamePath) : ours;
        pending.push({ theirs, ours: next, trail: `${trail} > ${name}`, users: [ourFrom, ...users] });
      }
    }
  }
  for (const path of folders) {
    const [theirs, ours] = [theirRoot, ourRoot].map((root) => commandsIn(join(root, path)));
    for (const command of new Set([...Object.keys(theirs), ...Object.keys(ours)])) {
      if (theirs[command] === ours[command]) continue;
      const [theirText = "nothing", ourText = "nothing"] = [theirs[command], ours[command]];
      found.push({ trail: path, name: `.bin/${command}`, theirs: theirText, ours: ourText, users: [] });
    }
  }
  return found;
}

/**
 * Yarn may have a package in several folders, which see different neighbours, and the isolated tree has it once for each
 * set of peers. Tells whether a difference comes only from that. A declared dependency never does.
 */
export function isOwedToIsolation({ trail, name, ours, from, users }, yarnProject, folders) {
  if (users.length === 0) return false;
  const { name: ownName, dependencies, optionalDependencies, peerDependencies } = manifestIn(from);
  if (name in { ...dependencies, ...optionalDependencies }) return false;
  if (name in { ...peerDependencies }) {
    // A package that was reached by an undeclared name has its peers from a user that is not on this way.
    const steps = trail.split(" > ").slice(1).reverse();
    if (steps.some((step, index) => !declares(users[index], step))) return ours !== "nothing";
    const user = users.find((folder) => declares(folder, name));
    if (user && labelOf(lookUp(user, name)) === ours) return true;
  }
  const labels = folders.flatMap((path) =>
    Object.values(packageFolders(yarnProject, yarnProject.path(path, "node_modules"))),
  );
  const findsItself = name === ownName && ours === labelOf(from);
  return findsItself || labels.filter((label) => label === labelOf(from)).length > 1;
}

export function describeDifference({ trail, name, theirs, ours }) {
  return `from ${trail}, ${name} is ${theirs.trim()} in theirs and ${ours.trim()} in ours`;
}

/** The package in each real folder below a project's node_modules, by path. Deno's store is left out. */
export function packageFolders({ dir }, folder = join(dir, "node_modules")) {
  const entries = existsSync(folder) ? readdirSync(folder, { withFileTypes: true }) : [];
  const real = entries.filter((entry) => entry.isDirectory() && !entry.name.startsWith("."));
  return Object.assign(
    {},
    ...real.map(({ name }) => {
      const path = join(folder, name);
      if (name.startsWith("@")) return packageFolders({ dir }, path);
      return { [relative(dir, path)]: labelOf(path), ...packageFolders({ dir }, join(path, "node_modules")) };
    }),
  );
}
