import { recordPath, type Registry, type Status, statusSchema } from "./format.ts";
import type { Store } from "./store.ts";

/** By version. A disk that was saved with `--since` also has them for the versions that it leaves out. */
export type Statuses = Record<string, Status>;

export function readStatus(
  store: Store,
  registry: Registry,
  name: string,
  version: string,
): Promise<Status | undefined> {
  return store.record(recordPath(registry, name, "status", version), statusSchema);
}

export async function statusesOf(store: Store, registry: Registry, name: string): Promise<Statuses> {
  const statuses = new Map<string, Status>();
  for (const version of await store.keys(registry, name, "status")) {
    const status = await readStatus(store, registry, name, version);
    if (status) statuses.set(version, status);
  }
  return Object.fromEntries(statuses);
}

export function setStatus(
  store: Store,
  registry: Registry,
  name: string,
  version: string,
  status: Status,
): Promise<void> {
  return store.replaceRecord(recordPath(registry, name, "status", version), statusSchema.parse(status));
}

export function saysTheSame(a: Status, b: Status): boolean {
  return a.published === b.published && a.deprecated === b.deprecated && a.yanked === b.yanked;
}

/** The statuses of `offered` that should replace those of `stored`. An old disk must not undo a later deprecation. */
export function newsIn(offered: Statuses, stored: Statuses): Statuses {
  const isNews = ([version, status]: [string, Status]): boolean => {
    const known = stored[version];
    return !known || (!saysTheSame(status, known) && (status.asOf ?? "") >= (known.asOf ?? ""));
  };
  return Object.fromEntries(Object.entries(offered).filter(isNews));
}
