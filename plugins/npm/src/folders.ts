import { isIP } from "node:net";

const BASE32 = "abcdefghijklmnopqrstuvwxyz234567";

function base32(text: string): string {
  const bits = [...Buffer.from(text)].map((byte) => byte.toString(2).padStart(8, "0")).join("");
  return bits.replace(/.{1,5}/g, (group) => BASE32[parseInt(group.padEnd(5, "0"), 2)]!);
}

const registryFolders = new Map<string, string>();

function registryFolder(registry: string): string {
  const { hostname, port, pathname } = new URL(registry);
  const domain = isIP(hostname.replace(/^\[|\]$/g, "")) ? "" : hostname;
  const parts = [[domain, port].filter(Boolean).join("_"), ...pathname.split("/")].filter(Boolean);
  return ["npm", ...parts.map((part) => part.replace(/[<>:"|?*\\]/g, "_"))].join("/");
}

/** Where Deno keeps a package's versions and its `registry.json`, below DENO_DIR. */
export function packageFolder(name: string, registry: string): string {
  if (!registryFolders.has(registry)) registryFolders.set(registry, registryFolder(registry));
  // Names that differ only in case would meet on some file systems.
  return `${registryFolders.get(registry)}/${name === name.toLowerCase() ? name : `_${base32(name)}`}`;
}
