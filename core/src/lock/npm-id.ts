export interface NpmId {
  name: string;
  version: string;
  /** All that follows the version, with its leading `_`. Deno's versions spell it differently, so it is opaque. */
  peers: string;
}

/** Takes apart `<name>@<version>[_<peers>]`. A name may hold `_`, and a version may not. */
export function parseNpmId(id: string): NpmId | undefined {
  const match = /^(.[^@]*)@([^_]+)(.*)$/s.exec(id);
  return match ? { name: match[1]!, version: match[2]!, peers: match[3]! } : undefined;
}

/** Takes apart the id of a lock entry or a package, such as `npm:a@1.0.0_b@2.0.0`. Gives nothing for a URL. */
export function parsePackageId(id: string): (NpmId & { scheme: "npm" | "jsr" }) | undefined {
  const scheme = (["npm", "jsr"] as const).find((each) => id.startsWith(`${each}:`));
  const parsed = scheme && parseNpmId(id.slice(scheme.length + 1));
  return parsed && { scheme, ...parsed };
}

/** A part may start with a dot only after a scope, as `@owner/.github` does. */
const NAME = /^(@[^/@]+\/\.?)?[^/@. ][^/@]*$/;
const UNFIT = /[\p{Cc}\p{Cs}\\:?#%]/u;

/** Whether a package's name and version are fit to stand in a path and in a URL. */
export function isSafePackage(name: string, version = "0"): boolean {
  return NAME.test(name) && !UNFIT.test(name) && /^\w[\w.+-]*$/.test(version);
}

/** The same for a whole id. Its peers are part of a folder's name in node_modules. */
export function isSafeId({ name, version, peers }: NpmId): boolean {
  return isSafePackage(name, version) && !/[\p{Cc}\\/]/u.test(peers);
}
