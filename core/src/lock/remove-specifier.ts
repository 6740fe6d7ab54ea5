import { reachable } from "../util/order.ts";
import { parseNpmId } from "./npm-id.ts";
import { parseLock } from "./parse.ts";

interface WrittenLock {
  specifiers?: Record<string, string>;
  npm?: Record<string, { dependencies?: string[]; optionalDependencies?: string[]; optionalPeers?: string[] }>;
}

/**
 * The text of a v4 or v5 lock less the specifiers of an npm package and all that only they bring, as Deno would write
 * it. A specifier that the project or one of its JSR packages depends on stays. Gives nothing if all stay.
 */
export function removeSpecifiersOf(root: string, text: string, path: string): string | undefined {
  const lock = parseLock(text, path);
  const declared = Object.values(lock.workspace).flatMap((folder) => [...folder.dependencies, ...folder.packageJson]);
  const leaving = Object.keys(lock.specifiers).filter(
    (key) => lock.specifiers[key] === root && !declared.includes(key),
  );
  const isUsed = lock.entries.some(({ kind, dependencies }) => kind === "jsr" && dependencies.includes(root));
  if (leaving.length === 0 || isUsed) return undefined;

  const dependencies = new Map(lock.entries.map((entry) => [entry.id, entry.dependencies]));
  const closureOf = (ids: string[]): Set<string> => reachable(ids, (id) => dependencies.get(id) ?? []);
  const brought = closureOf([root]);
  const kept = closureOf([
    ...Object.entries(lock.specifiers).flatMap(([other, id]) => (leaving.includes(other) ? [] : id)),
    ...[...dependencies.keys()].filter((id) => !brought.has(id)),
  ]);

  const written = JSON.parse(text) as WrittenLock;
  const { specifiers, npm } = written;
  if (!specifiers || !npm) return undefined;
  for (const specifier of leaving) delete specifiers[specifier];
  for (const id of brought) if (!kept.has(id)) delete npm[id.slice("npm:".length)];
  shortenDependencies(npm);
  if (Object.keys(specifiers).length === 0) delete written.specifiers;
  if (Object.keys(npm).length === 0) delete written.npm;
  // Deno keeps these two lists on one line.
  const onOneLine = (list: string): string => list.replace(/\n\s*/g, "").replaceAll('","', '", "');
  return `${JSON.stringify(written, undefined, 2).replace(/"(os|cpu)": \[[^\]]*\]/g, onOneLine)}\n`;
}

/** Deno writes a dependency with no version where the lock has one package of that name. */
function shortenDependencies(npm: NonNullable<WrittenLock["npm"]>): void {
  const nameOf = (key: string): string => parseNpmId(key)!.name;
  const names = Object.keys(npm).map(nameOf);
  const isOnlyOne = (key: string): boolean =>
    Object.hasOwn(npm, key) && names.indexOf(nameOf(key)) === names.lastIndexOf(nameOf(key));
  for (const entry of Object.values(npm)) {
    for (const field of ["dependencies", "optionalDependencies", "optionalPeers"] as const) {
      entry[field] &&= entry[field].map((form) => (isOnlyOne(form) ? nameOf(form) : form));
    }
  }
}
