import { sha256Hex, sortedUnique } from "@denofetch/core/toolkit";

/** The group that every target has: what no import accounts for, but any program may need. */
export const BASE = "base";

/** The group of what only the sources import, by a URL or a whole specifier. Only `//:all` has it. */
const REST = "rest";

/**
 * Sorts things into groups by who needs them. Bazel spends time on every action and every repository, so there is one
 * of each for a group and not for a package. Still no target builds or downloads anything that it does not need.
 */
export class Groups {
  readonly #usersOf = new Map<string, string[]>();
  readonly #users = new Map<string, string[]>([[BASE, [BASE]]]);

  /** `closures` gives the packages that each user needs. A user is BASE, an import, or a package with scripts. */
  constructor(closures: ReadonlyMap<string, Iterable<string>>) {
    for (const [user, ids] of closures) {
      for (const id of ids) this.#usersOf.set(id, [...(this.#usersOf.get(id) ?? []), user]);
    }
  }

  /** The group of something that the packages `owners` need. */
  of(owners: readonly string[]): string {
    const users = sortedUnique(owners.flatMap((id) => this.#usersOf.get(id) ?? []));
    if (owners.length === 0 || users.includes(BASE)) return BASE;
    const name = users.length === 0 ? REST : sha256Hex(users.join("\n")).slice(0, 10);
    this.#users.set(name, users);
    return name;
  }

  /** The groups so far that `user` needs. */
  neededBy(user: string): string[] {
    return sortedUnique([BASE, ...[...this.#users].flatMap(([name, users]) => (users.includes(user) ? name : []))]);
  }
}
