import { isIP } from "node:net";
import { caseSafeName } from "@denofetch/npm-package";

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
  return `${registryFolders.get(registry)}/${caseSafeName(name)}`;
}
