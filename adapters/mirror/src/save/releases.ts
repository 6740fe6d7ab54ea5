import type { Artifact, Package, Registries } from "@denofetch/core";
import { parsePackageSpecifier } from "@denofetch/core/toolkit";
import { isPackageName } from "../routes.ts";
import type { Registry } from "../store/format.ts";
import { isVersion } from "../store/packages.ts";

/** A package that the mirror can offer through its registry's protocol. */
export interface Release {
  registry: Registry;
  name: string;
  version: string;
  /** npm's tarball, or JSR's manifest. */
  artifact: Artifact;
}

export function releaseOf(pkg: Package): Release | undefined {
  const specifier = parsePackageSpecifier(pkg.id);
  // An npm id may go on with its peers.
  const version = specifier?.range?.split("_")[0];
  if (!specifier || !version || !isPackageName(specifier.name) || !isVersion(version)) return undefined;
  const { scheme: registry, name } = specifier;
  const isManifest = ({ url }: Artifact): boolean => url.endsWith(`/${name}/${version}_meta.json`);
  const artifact = registry === "npm" ? pkg.artifacts[0] : pkg.artifacts.find(isManifest);
  return artifact && { registry, name, version, artifact };
}

/** Installers follow the registry, which may list dependencies that the tarball's own package.json does not. */
export function withPlannedDependencies(manifest: Record<string, unknown>, { node }: Package): Record<string, unknown> {
  const { dependencies, optionalDependencies, peerDependencies, peerDependenciesMeta } = manifest;
  const declared = Object.assign({}, dependencies, optionalDependencies, peerDependencies, peerDependenciesMeta);
  const undeclared = Object.entries(node?.modules ?? {}).flatMap(([alias, id]) => {
    const { scheme, name, range } = parsePackageSpecifier(id) ?? {};
    const version = range?.split("_")[0];
    if (scheme !== "npm" || !version || Object.hasOwn(declared, alias)) return [];
    return [[alias, alias === name ? version : `npm:${name}@${version}`]];
  });
  if (undeclared.length === 0) return manifest;
  return { ...manifest, dependencies: { ...(dependencies as object), ...Object.fromEntries(undeclared) } };
}

export function npmRegistryOf(registries: Registries, name: string): string {
  return (name.startsWith("@") && registries.scopes[name.split("/")[0]!]) || registries.npm;
}
