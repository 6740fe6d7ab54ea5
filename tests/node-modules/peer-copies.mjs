import { sha256 } from "../support/index.mjs";

export const withoutAlias = (written) => written.replace(/^.+?@npm:/, "");
export const versionOf = (id) => /^.[^@]*(@[^_]+)?/.exec(id)[0];

/** Whether a lock of version 5 has a copy of a version that neither a specifier nor another package names. */
export function hasStrayCopy(text) {
  const { npm = {}, specifiers = {} } = JSON.parse(text);
  const named = new Set([
    ...Object.entries(specifiers).map(([specifier, rest]) => `${/^\w+:(.[^@]*)/.exec(specifier)[1]}@${rest}`),
    ...Object.values(npm).flatMap(({ dependencies = [], optionalDependencies = [] }) =>
      [...dependencies, ...optionalDependencies].map(withoutAlias),
    ),
  ]);
  const ids = Object.keys(npm);
  return ids.some((id) => !named.has(id) && ids.some((other) => other !== id && versionOf(other) === versionOf(id)));
}

/**
 * From a lock, Deno 2.9 installs one copy for all whose direct dependencies have the same versions, even if their peers
 * differ further down. Its first install keeps those apart, and so do we. A `cpu` that fits the same machines, but is
 * spelled differently for copies that resolve differently, makes it keep them apart here too.
 */
export function keepCopiesApart(text) {
  const lock = JSON.parse(text);
  const ids = Object.keys(lock.npm ?? {});
  const idOf = (written) =>
    ids.find((id) => id === withoutAlias(written)) ?? ids.find((id) => id.startsWith(`${written}@`));
  const needs = (id) => [...(lock.npm[id].dependencies ?? []), ...(lock.npm[id].optionalDependencies ?? [])].map(idOf);
  let shapes = new Map(ids.map((id) => [id, versionOf(id)]));
  for (let depth = 0; depth < ids.length; depth++) {
    shapes = new Map(ids.map((id) => [id, sha256([id, ...needs(id)].map((each) => shapes.get(each)).join())]));
  }
  for (const id of ids) {
    const { cpu = [] } = lock.npm[id];
    lock.npm[id].cpu = [...cpu, cpu.length > 0 ? shapes.get(id) : `!${shapes.get(id)}`];
  }
  return lock;
}
