// Where an npm package loads a name that the lock does not list for it, Deno gives it any locked package of that name.
// debug finds supports-color in this way, and so does every optional peer that the lock left unresolved.
import { pathToFileURL } from "node:url";
import type { DraftPackage } from "@denofetch/core";
import { errorCode, parsePackageSpecifier } from "@denofetch/core/toolkit";
import { typesPackageOf } from "./locked.ts";
import { listSome } from "./messages.ts";
import { type NamedPackages, readNamedPackages } from "./named-packages.ts";
import { addTo } from "./package-index.ts";
import type { Reach } from "./reach.ts";
import { isHashed, type Run } from "./run.ts";

/** Gives the ids that a name may lead to. Which of them Deno takes depends on the tree, so all versions count. */
function indexByName({ plan, workspace }: Run): (name: string) => string[] {
  const ids = new Map<string, string[]>();
  for (const { id, node } of plan.packages.values()) {
    if (node && node.local === undefined) addTo(ids, node.name, id);
  }
  const root = pathToFileURL(`${workspace.root}/`).href;
  return (name) => {
    // The root's node_modules has the project's aliases too.
    const aliased = parsePackageSpecifier(workspace.resolve(name, root) ?? "");
    return [name, ...(aliased?.scheme === "npm" ? [aliased.name] : [])].flatMap((each) => ids.get(each) ?? []);
  };
}

/** From a lock, Deno 2.9 installs any one of the peer copies whose direct dependencies have the same versions. */
function indexByTwins({ plan }: Run, packages: readonly DraftPackage[]): (pkg: DraftPackage) => string[] {
  const releaseOf = (id: string): string => {
    const node = plan.packages.get(id)?.node;
    return node ? `${node.name}@${node.version}` : id;
  };
  const keyOf = ({ id, node }: DraftPackage): string => {
    const dependencies = Object.values(node?.modules ?? {}).map(releaseOf);
    return [releaseOf(id), ...dependencies.sort()].join(" ");
  };
  const twins = new Map<string, string[]>();
  for (const pkg of packages) addTo(twins, keyOf(pkg), pkg.id);
  return (pkg) => twins.get(keyOf(pkg))!;
}

/** A package for some platforms is not read: a Nix build has no other platform's, and must come to the same plan. */
function isReadable({ platforms, artifacts }: DraftPackage): boolean {
  return !platforms && artifacts[0]?.integrity !== undefined;
}

function undeclaredNames({ node }: DraftPackage, { code, types }: NamedPackages): string[] {
  const isUndeclared = (name: string): boolean => name !== node!.name && !Object.hasOwn(node!.modules, name);
  const untyped = [...types].filter((name) => isUndeclared(typesPackageOf(name)));
  return [...code, ...untyped, ...untyped.map(typesPackageOf)].filter(isUndeclared);
}

/** Keeps what the kept npm packages may load beyond their dependencies. */
export async function keepUndeclared(run: Run, reach: Reach): Promise<void> {
  const { plan, downloads, settings } = run;
  const packages = [...plan.packages.values()].filter(({ id, node }) => node && id.startsWith("npm:"));
  if (packages.every(({ id }) => reach.ids.has(id))) return;
  const [idsOf, twinsOf] = [indexByName(run), indexByTwins(run, packages)];
  const unread: string[] = [];

  // An adapter that only writes hashes needs no tarball, so one that an offline run lacks is no error here.
  const download = ({ id, artifacts: [artifact] }: DraftPackage): Promise<string | void> =>
    plan.attempt(id, () =>
      downloads.file({ ...artifact!, integrity: artifact!.integrity! }).catch((error: unknown) => {
        if (errorCode(error) !== "OFFLINE") throw error;
        unread.push(id);
      }),
    );
  const readUndeclared = async (pkg: DraftPackage, tarball: string): Promise<string[]> =>
    undeclaredNames(pkg, await readNamedPackages(tarball, pkg.artifacts[0]!.url, settings.limits)).flatMap(idsOf);
  const keepFor = (pkg: DraftPackage, ids: string[]): void => {
    const lacking = ids.filter((id) => !reach.ids.has(id));
    if (!isHashed(run)) for (const id of lacking) reach.addPackage(id);
    else if (lacking.length > 0) {
      reach.warnings.add(
        `${pkg.id} may load ${listSome(lacking)}, which --entry prunes. If it does, name that in the config's \`packages\`.`,
      );
    }
  };

  const waiting = new Set(packages);
  for (;;) {
    const round = [...waiting].filter(({ id }) => reach.ids.has(id));
    if (round.length === 0) break;
    const tarballs = round.map((pkg) => (isReadable(pkg) ? download(pkg) : undefined));
    // One at a time, since each file is held in memory.
    for (const [index, pkg] of round.entries()) {
      waiting.delete(pkg);
      const tarball = await tarballs[index];
      const undeclared = tarball ? await plan.attempt(pkg.id, () => readUndeclared(pkg, tarball)) : [];
      keepFor(pkg, [...twinsOf(pkg), ...(undeclared ?? [])]);
    }
  }
  if (unread.length > 0) {
    reach.warnings.add(
      `--entry cannot follow what ${listSome(unread)} may load: --offline forbids the download. Run it once online.`,
    );
  }
}
