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

/** Whether a package's name and version are fit to stand in a path and in a URL. */
export function isSafePackage(name: string, version = "0"): boolean {
  return /^(@[^/@]+\/)?[^/@.][^/@]*$/.test(name) && !/[\p{Cc}\\:?#%]/u.test(name) && /^\w[\w.+-]*$/.test(version);
}
