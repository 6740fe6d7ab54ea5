// A JSR package as its registry describes it.
import * as z from "zod";
import { jsrVersionSchema, statusSchema } from "../store/format.ts";
import { isStable, isVersion, readJsrVersion, sortVersions, versionsOf } from "../store/packages.ts";
import { statusesOf } from "../store/status.ts";
import type { Store } from "../store/store.ts";

/** All that a mirror knows of a package. Statuses may name versions that a disk leaves out. */
export const jsrPackageSchema = z.object({
  name: z.string(),
  versions: z.record(z.string().refine(isVersion), jsrVersionSchema),
  statuses: z.record(z.string(), statusSchema),
});

export type JsrPackage = z.infer<typeof jsrPackageSchema>;

export async function readJsrPackage(store: Store, name: string): Promise<JsrPackage> {
  const versions: JsrPackage["versions"] = {};
  for (const version of await versionsOf(store, "jsr", name)) {
    const record = await readJsrVersion(store, name, version);
    if (record) versions[version] = record;
  }
  return { name, versions, statuses: await statusesOf(store, "jsr", name) };
}

/** The package's `meta.json`. Gives nothing if no version is held. */
export function versionListOf({ name: fullName, versions, statuses }: JsrPackage): object | undefined {
  const held = sortVersions(Object.keys(versions));
  if (held.length === 0) return undefined;
  const [scope, name] = fullName.slice(1).split("/");
  const latest = held.findLast((version) => isStable(version) && !statuses[version]?.yanked) ?? null;
  const listed = held.map((each) => [each, { createdAt: statuses[each]?.published, yanked: statuses[each]?.yanked }]);
  return { scope, name, latest, versions: Object.fromEntries(listed) };
}
