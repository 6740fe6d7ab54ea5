import type { Layout } from "@denofetch/core";
import { parsePackageId } from "@denofetch/core/toolkit";

/** Stores every file under its own URL, and writes each package's `meta.json`, which the registry keeps changing. */
export function layOutJsr(layout: Layout, registry: string): void {
  const versionsByName = new Map<string, string[]>();
  for (const { id, plugin, artifacts } of layout.packages.values()) {
    if (plugin !== "jsr") continue;
    for (const { url } of artifacts) layout.module({ url, package: id, body: { artifact: url } });
    const parsed = parsePackageId(id);
    if (parsed) versionsByName.set(parsed.name, [...(versionsByName.get(parsed.name) ?? []), parsed.version]);
  }
  for (const [name, versions] of versionsByName) {
    const [scope, shortName] = name.slice(1).split("/");
    const text = JSON.stringify({
      scope,
      name: shortName,
      versions: Object.fromEntries(versions.map((version) => [version, {}])),
    });
    layout.module({ url: `${registry}${name}/meta.json`, body: { text } });
  }
}
