import * as z from "zod";
import { DenofetchError } from "../errors.ts";
import { withoutCredentials } from "../util/url.ts";

const NEWEST_VERSION = 5;

const strings = z.array(z.string());
const stringMap = z.record(z.string(), z.string());
const flag = z.boolean().optional();

const npmEntry = z.object({
  integrity: z.string().nullish(),
  dependencies: z.union([strings, stringMap]).optional(),
  optionalDependencies: strings.optional(),
  os: strings.optional(),
  cpu: strings.optional(),
  tarball: z.string().optional(),
  bin: flag,
  scripts: flag,
  deprecated: flag,
});
const npm = z.record(z.string(), npmEntry).default({});
const jsr = z
  .record(z.string(), z.object({ integrity: z.string().optional(), dependencies: strings.optional() }))
  .default({});
const packages = { specifiers: stringMap.default({}), jsr, npm };

const folder = z.object({
  dependencies: strings.optional(),
  packageJson: z.object({ dependencies: strings.optional() }).optional(),
});
const links = z.record(
  z.string(),
  z.object({
    dependencies: strings.optional(),
    optionalDependencies: strings.optional(),
    peerDependencies: strings.optional(),
  }),
);
const common = {
  remote: stringMap.default({}),
  redirects: stringMap.default({}),
  workspace: folder
    .extend({ members: z.record(z.string(), folder).optional(), links: links.optional(), patches: links.optional() })
    .optional(),
};

const v4 = z.object({ ...packages, ...common });
const v3 = z
  .object({ packages: z.object(packages).prefault({}), ...common })
  .transform(({ packages, ...rest }) => ({ ...packages, ...rest }));
const v2 = z
  .object({ npm: z.object({ specifiers: stringMap.default({}), packages: npm }).prefault({}), ...common })
  .transform(({ npm, ...rest }) => ({
    specifiers: Object.fromEntries(Object.entries(npm.specifiers).map(([key, id]) => [`npm:${key}`, `npm:${id}`])),
    jsr: {},
    npm: npm.packages,
    ...rest,
  }));

/** The sections of a lock, wherever its version keeps them. */
export type RawLock = z.infer<typeof v4> & { version: number };
export type RawNpmEntry = z.infer<typeof npmEntry>;

export const RESTORE_HINT = "Restore it from version control, or delete it and run `deno install`.";

export function invalidLock(path: string, fault: string): DenofetchError {
  const message = `${path} is not a valid Deno lock: ${withoutCredentials(fault)}.`;
  return new DenofetchError("LOCK_INVALID", message, { hint: RESTORE_HINT });
}

export function toRawLock(json: unknown, path: string): RawLock {
  if (typeof json !== "object" || json === null || Array.isArray(json))
    throw invalidLock(path, "it is not a JSON object");
  // The first format has no version: it is the `remote` section alone.
  const isFlat = !("version" in json);
  if (isFlat && !Object.keys(json).every((key) => key.includes("://"))) throw invalidLock(path, 'it has no "version"');
  const version = isFlat ? 2 : Number(json.version);
  if (version > NEWEST_VERSION) {
    const message = `${path} has lock version ${version}, which is newer than this denofetch reads (2 to ${NEWEST_VERSION}).`;
    throw new DenofetchError("LOCK_TOO_NEW", message, { hint: "Upgrade denofetch." });
  }
  const schema = { 2: v2, 3: v3, 4: v4, 5: v4 }[version];
  if (!schema) throw invalidLock(path, `its version is not one of 2 to ${NEWEST_VERSION}`);
  const result = schema.safeParse(isFlat ? { remote: json } : json);
  if (result.success) return { ...result.data, version };
  const issue = result.error.issues[0]!;
  throw invalidLock(path, `at ${issue.path.join(" > ")}: ${issue.message}`);
}
