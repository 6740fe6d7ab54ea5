import { sortedUnique, withoutCredentials } from "@denofetch/core/toolkit";

const MOST_NAMED = 8;

/** The first few of `items`, in order, and how many more there are. */
export function listSome(items: readonly string[]): string {
  const names = sortedUnique(items.map(withoutCredentials));
  const others = names.length - MOST_NAMED;
  return names.slice(0, MOST_NAMED).join(", ") + (others > 0 ? ` and ${others} more` : "");
}
