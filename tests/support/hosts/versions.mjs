import semver from "semver";

/** The highest of `versions` in `range`; by default the one that a registry would call latest. */
export const highest = (versions, range = "*") =>
  semver.maxSatisfying(versions, range) ?? (range === "*" ? versions.at(-1) : undefined);

/** `@scope/name@1.0.0` as `["@scope/name", "1.0.0"]`. */
export function splitId(id) {
  const at = id.indexOf("@", 1);
  if (at < 0) throw new Error(`Expected name@version, got ${id}`);
  return [id.slice(0, at), id.slice(at + 1)];
}
