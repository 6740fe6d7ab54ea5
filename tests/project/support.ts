import { expect } from "@jest/globals";

export const WARNING = /warn/i;

/** Runs denofetch here and then on a second machine, which must agree on the tree. Gives that machine's checkout. */
export async function fetchOnTwoMachines(project, flags = []) {
  const { stderr } = await project.denofetch(flags);
  const second = project.clone();
  await second.denofetch([...flags, "--frozen"]);
  const out = flags.includes("vendor") ? "vendor" : ".deno-dir";
  expect(second.tree(out)).toEqual(project.tree(out));
  return { second, stderr };
}

export async function plannedIds(project, flags = []) {
  const { stdout } = await project.denofetch(["plan", "--json", ...flags]);
  return JSON.parse(stdout).packages.map(({ id }) => id);
}
