import * as z from "zod";

/** Keeps the entries that are text. Old packages hold all sorts. */
const textMap = z
  .record(z.string(), z.unknown())
  .transform((map) => Object.fromEntries(Object.entries(map).filter(([, value]) => typeof value === "string")));
const textList = z.union([z.array(z.string()), z.string().transform((text) => [text])]);

/** What installers read from a registry, in the types that all of them accept. */
const FIELDS = {
  description: z.string(),
  license: z.string(),
  deprecated: z.string(),
  dependencies: textMap,
  optionalDependencies: textMap,
  peerDependencies: textMap,
  peerDependenciesMeta: z.record(z.string(), z.object({ optional: z.boolean().optional() })),
  bundleDependencies: z.array(z.string()),
  bin: z.union([z.string(), textMap]),
  engines: textMap,
  os: textList,
  cpu: textList,
  libc: textList,
  scripts: textMap,
  hasInstallScript: z.literal(true),
  _hasShrinkwrap: z.literal(true),
};

/** A version's metadata, less its name, version and `dist`. A field of the wrong type is left out, as npm does. */
export function installFields(source: Record<string, unknown>): Record<string, unknown> {
  const bundled = source.bundleDependencies ?? source.bundledDependencies;
  const bundleDependencies = bundled === true ? Object.keys(source.dependencies ?? {}) : bundled;
  const scripts = textMap.safeParse(source.scripts).data;
  const hasInstallScript =
    source.hasInstallScript || !!(scripts?.preinstall || scripts?.install || scripts?.postinstall);
  const fields: Record<string, unknown> = { ...source, bundleDependencies, hasInstallScript };
  return Object.fromEntries(
    Object.entries(FIELDS).flatMap(([field, schema]) => {
      const { success, data } = schema.safeParse(fields[field]);
      return success ? [[field, data]] : [];
    }),
  );
}

/** One version, as a registry lists it. */
export function versionDocument(
  name: string,
  version: string,
  record: { manifest: Record<string, unknown>; integrity: string; tarball: { shasum: string } },
  tarballUrl: string,
): Record<string, unknown> {
  // A registry gives SHA-1 as `shasum` alone, and Deno holds that spelling against its lock.
  const integrity = record.integrity.startsWith("sha1-") ? undefined : record.integrity;
  const dist = { tarball: tarballUrl, shasum: record.tarball.shasum, integrity };
  return { ...record.manifest, name, version, dist };
}
