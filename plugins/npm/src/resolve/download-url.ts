import type { NpmEntry, Registries } from "@denofetch/core";
import { registryOf, tarballUrl, usualTarballPath } from "@denofetch/npm-package";
import { defaultUrl as PUBLIC_REGISTRY } from "registry-url";

/** Where Deno asks for a package's tarball. `setting` is `replace-registry-host`: whose tarballs its registry serves. */
export function downloadUrlOf(entry: NpmEntry, registries: Registries, setting: string): string {
  // A v5 lock, the only kind with traits, leaves `tarball` out where it is the public registry's.
  const isPublic = !entry.tarball && entry.traits && setting !== "npmjs";
  const listed = isPublic ? PUBLIC_REGISTRY + usualTarballPath(entry.name, entry.version) : entry.tarball;
  const url = listed === undefined ? null : URL.parse(listed);
  if (!listed || !url || !/^https?:$/.test(url.protocol)) return tarballUrl(entry, registries);
  const prefix = replacedPrefix(url, setting);
  if (prefix === undefined) return listed;

  const { origin, pathname } = new URL(registryOf(entry.name, registries));
  const base = pathname.slice(0, -1);
  // On the public registry, a path such as /npm/ is a package's name, whatever the company's path is.
  const hasBase = prefix === "" && url.hostname !== new URL(PUBLIC_REGISTRY).hostname && isBelow(url.pathname, base);
  return origin + (hasBase ? "" : base) + url.pathname.slice(prefix.length) + url.search;
}

/** The start of the URL's path that the registry's own path replaces. Gives nothing if the URL is to stay. */
function replacedPrefix({ hostname, pathname }: URL, setting: string): string | undefined {
  if (setting === "never") return undefined;
  if (setting === "always" || setting === hostname) return "";
  const named = URL.parse(setting === "npmjs" ? PUBLIC_REGISTRY : setting);
  const prefix = named?.pathname.replace(/\/+$/, "") ?? "";
  return named?.hostname === hostname && isBelow(pathname, prefix) ? prefix : undefined;
}

function isBelow(path: string, prefix: string): boolean {
  return `${path}/`.startsWith(`${prefix}/`);
}
