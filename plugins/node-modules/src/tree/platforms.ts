import type { Platform } from "@denofetch/core";
import { isOnPlatform, PLATFORMS, unitePlatforms } from "@denofetch/core/toolkit";
import type { Graph } from "../graph.ts";
import type { Entries, Entry } from "./arrangement.ts";

export interface PlatformEntry extends Entry {
  path: string;
  /** Absent means everywhere. */
  platforms: Platform[] | undefined;
}

/**
 * Which version is the newest, or has the most users, depends on the packages that a platform has. So `build` runs for
 * each set of them. A tree for all platforms at once can have only one answer, and where they disagree it gets its own.
 */
export function onEachPlatform(
  graph: Graph,
  wanted: Platform | "all",
  build: (graph: Graph) => Entries,
): PlatformEntry[] {
  const restricted = [...graph.values()].filter(({ platforms }) => platforms);
  const groups = new Map<string, Platform[]>();
  for (const platform of PLATFORMS) {
    const key = restricted.map((pkg) => Number(isOnPlatform(pkg, platform))).join("");
    groups.set(key, [...(groups.get(key) ?? []), platform]);
  }

  const merged = new Map<string, Entry & { path: string; lists: Platform[][] }>();
  for (const platforms of groups.values()) {
    for (const [path, entry] of build(new Map([...graph].filter(([, pkg]) => isOnPlatform(pkg, platforms[0]!))))) {
      const key = `${path}\n${entry.target ?? entry.pkg.id}`;
      if (!merged.has(key)) merged.set(key, { ...entry, path, lists: [] });
      merged.get(key)!.lists.push(platforms);
    }
  }
  const entries = [...merged.values()].map(({ lists, ...entry }) => ({ ...entry, platforms: unitePlatforms(lists) }));
  if (wanted !== "all" || new Set(entries.map(({ path }) => path)).size === entries.length) return entries;
  return [...build(graph)].map(([path, entry]) => ({ ...entry, path, platforms: entry.pkg.platforms }));
}
