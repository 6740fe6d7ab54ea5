/** A module's host and package: its path up to the first version, else up to a repository's revision or its first folder. */
export function groupOf({ host, pathname }: URL): string {
  const parts = pathname.split("/").slice(1);
  const versioned = parts.findIndex((part) => part.indexOf("@", 1) > 0 || /^v?\d+\.\d+\.\d+/.test(part));
  const unversioned = Math.min(host === "raw.githubusercontent.com" ? 3 : 1, parts.length - 1);
  return [host, ...parts.slice(0, versioned === -1 ? unversioned : versioned + 1)].join("/");
}
