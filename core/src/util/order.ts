/** Orders by code unit, so that no locale changes an output. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

export function sortedUnique<Item extends string>(items: Iterable<Item>): Item[] {
  return [...new Set(items)].sort();
}

/** An object whose keys are in order. */
export function sortedRecord<Value>(entries: Iterable<readonly [string, Value]>): Record<string, Value> {
  return Object.fromEntries([...entries].sort(([a], [b]) => compareText(a, b)));
}

/** `roots`, and all that they lead to. */
export function reachable<Item>(roots: Iterable<Item>, next: (item: Item) => Iterable<Item>): Set<Item> {
  const seen = new Set(roots);
  for (const item of seen) for (const neighbour of next(item)) seen.add(neighbour);
  return seen;
}
