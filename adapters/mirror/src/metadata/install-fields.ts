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
  dependenciesMeta: z.record(z.string(), z.record(z.string(), z.boolean())),
  acceptDependencies: textMap,
  bundleDependencies: z.array(z.string()),
  directories: z.object({ bin: z.string() }),
  bin: z.union([z.string(), textMap]),
  engines: textMap,
  os: textList,
  cpu: textList,
  libc: textList,
  scripts: textMap,
  hasInstallScript: z.literal(true),
  _hasShrinkwrap: z.literal(true),
  // A trust policy refuses a version that has less of this evidence than an earlier one. Only its presence counts.
  _npmUser: z
    .object({ trustedPublisher: z.object({}).optional(), approver: z.object({}).optional() })
    .refine(({ trustedPublisher, approver }) => trustedPublisher ?? approver),
  dist: z.object({ attestations: z.object({ provenance: z.object({ predicateType: z.string().optional() }) }) }),
};

/** All that `installFields` reads. */
export const INSTALL_FIELDS = [...Object.keys(FIELDS), "bundledDependencies"];

/** A version's metadata, less its name, version and download. A field of the wrong type is left out, as npm does. */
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
