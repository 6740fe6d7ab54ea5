// Where an npm package loads a name that the lock does not list for it, Deno gives it any locked package of that name.
// debug finds supports-color in this way, and so does every optional peer that the lock left unresolved.
import { pathToFileURL } from "node:url";
import type { DraftPackage } from "@denofetch/core";
import { errorCode, parsePackageSpecifier } from "@denofetch/core/toolkit";
import { typesPackageOf } from "./locked.ts";
import { listSome } from "./messages.ts";
import { type NamedPackages, readNamedPackages } from "./named-packages.ts";
import type { Reach } from "./reach.ts";
import { isHashed, type Run } from "./run.ts";

/** Gives the ids that a name may lead to. Which of them Deno takes depends on the tree, so all versions count. */
function indexByName({ plan, workspace }: Run): (name: string) => string[] {
  const ids = new Map<string, string[]>();
  for (const { id, node } of plan.packages.values()) {
    if (node && node.local === undefined) ids.set(node.name, [...(ids.get(node.name) ?? []), id]);
  }
  const root = pathToFileURL(`${workspace.root}/`).href;
  return (name) => {
    // The root's node_modules has the project's aliases too.
    const aliased = parsePackageSpecifier(workspace.resolve(name, root) ?? "");
    return [name, ...(aliased?.scheme === "npm" ? [aliased.name] : [])].flatMap((each) => ids.get(each) ?? []);
  };
}

/** A package for some platforms is not read: a Nix build has no other platform's, and must come to the same plan. */
function isReadable({ id, node, platforms, artifacts }: DraftPackage): boolean {
  return id.startsWith("npm:") && node !== undefined && !platforms && artifacts[0]?.integrity !== undefined;
}

function undeclaredNames({ node }: DraftPackage, { code, types }: NamedPackages): string[] {
  const isUndeclared = (name: string): boolean => name !== node!.name && !Object.hasOwn(node!.modules, name);
  const untyped = [...types].filter((name) => isUndeclared(typesPackageOf(name)));
  return [...code, ...untyped, ...untyped.map(typesPackageOf)].filter(isUndeclared);
}

/** Keeps what the kept npm packages may load beyond their dependencies. */
export async function keepUndeclared(run: Run, reach: Reach): Promise<void> {
  const { plan, downloads, settings } = run;
  const idsOf = indexByName(run);
  const unread: string[] = [];

  // An adapter that only writes hashes needs no tarball, so one that an offline run lacks is no error here.
  const download = ({ id, artifacts: [artifact] }: DraftPackage): Promise<string | void> =>
    plan.attempt(id, () =>
      downloads.file({ ...artifact!, integrity: artifact!.integrity! }).catch((error: unknown) => {
        if (errorCode(error) !== "OFFLINE") throw error;
        unread.push(id);
      }),
    );
  const keepFor = async (pkg: DraftPackage, tarball: string): Promise<void> => {
    const named = await readNamedPackages(tarball, pkg.artifacts[0]!.url, settings.limits);
    const lacking = undeclaredNames(pkg, named)
      .flatMap(idsOf)
      .filter((id) => !reach.ids.has(id));
    if (!isHashed(run)) for (const id of lacking) reach.addPackage(id);
    else if (lacking.length > 0) {
      reach.warnings.add(
        `${pkg.id} may load ${listSome(lacking)}, which --entry prunes. If it does, name that in the config's \`packages\`.`,
      );
    }
  };

  const packages = [...plan.packages.values()];
  if (packages.every(({ id, node }) => !node || reach.ids.has(id))) return;
  const waiting = new Set(packages.filter(isReadable));
  for (;;) {
    const round = [...waiting].filter(({ id }) => reach.ids.has(id));
    if (round.length === 0) break;
    const tarballs = round.map(download);
    // One at a time, since each file is held in memory.
    for (const [index, pkg] of round.entries()) {
      waiting.delete(pkg);
      const tarball = await tarballs[index];
      if (tarball) await plan.attempt(pkg.id, () => keepFor(pkg, tarball));
    }
  }
  if (unread.length > 0) {
    reach.warnings.add(
      `--entry cannot follow what ${listSome(unread)} may load: --offline forbids the download. Run it once online.`,
    );
  }
}
