/** The platforms that a plan tells apart, as Node's `<process.platform>-<process.arch>`. */
export const PLATFORMS = [
  "android-arm64",
  "darwin-arm64",
  "darwin-x64",
  "freebsd-arm64",
  "freebsd-x64",
  "linux-arm",
  "linux-arm64",
  "linux-loong64",
  "linux-ppc64",
  "linux-riscv64",
  "linux-s390x",
  "linux-x64",
  "win32-arm64",
  "win32-x64",
] as const;

export type Platform = (typeof PLATFORMS)[number];

export const TREES = ["deno-dir", "vendor", "node-modules"] as const;

export type Tree = (typeof TREES)[number];

/** Whether a package or a step is wanted on `platform`. One that names no platforms is wanted on all. */
export function isOnPlatform(item: { platforms?: readonly Platform[] }, platform: Platform | "all"): boolean {
  return platform === "all" || (item.platforms?.includes(platform) ?? true);
}

/** The platforms of any of `lists`. Like an absent list, nothing stands for all. */
export function unitePlatforms(lists: readonly (readonly Platform[] | undefined)[]): Platform[] | undefined {
  if (lists.length === 0 || lists.includes(undefined)) return undefined;
  const united = PLATFORMS.filter((platform) => lists.some((list) => list!.includes(platform)));
  return united.length === PLATFORMS.length ? undefined : united;
}
