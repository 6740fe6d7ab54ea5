export interface PackageSpecifier {
  scheme: "npm" | "jsr";
  name: string;
  /** A range or a tag. Absent if none is written. */
  range?: string;
  /** What follows the package, with no leading `/`. */
  subpath?: string;
}

/** Takes apart `npm:a@1/sub` or `jsr:/@s/a`. Gives nothing for any other specifier. */
export function parsePackageSpecifier(specifier: string): PackageSpecifier | undefined {
  const match = /^(npm|jsr):\/?((?:@[^/@]+\/)?[^/@]+)(?:@([^/]*))?(?:\/(.*))?$/.exec(specifier);
  if (!match) return undefined;
  const [, scheme, name, range, subpath] = match;
  return {
    scheme: scheme as "npm" | "jsr",
    name: name!,
    ...(range && { range: range.replace(/%5E/gi, "^").replace(/%20/g, " ") }),
    ...(subpath && { subpath }),
  };
}
