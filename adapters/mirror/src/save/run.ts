import type { EmitContext, Lock, Plan, PluginContext } from "@denofetch/core";
import {
  errorMessage,
  isAbsence,
  parsePackageId,
  parsePackageSpecifier,
  settleAll,
  sortedUnique,
} from "@denofetch/core/toolkit";
import { readNpmPackage, tagsAmong } from "../metadata/npm.ts";
import { recordPath } from "../store/format.ts";
import type { Inventory } from "../store/inventory.ts";
import { versionsOf } from "../store/packages.ts";
import { readStatus } from "../store/status.ts";
import type { Store } from "../store/store.ts";
import { importsOfJsrPackage } from "./jsr-extras.ts";
import { NpmExtras } from "./npm-extras.ts";
import { type NpmListing, Origins } from "./origins.ts";
import { type Parcel, parcelOf, partToCarry } from "./parcels.ts";
import { describes, findReleases, type Release } from "./releases.ts";
import type { Saver } from "./saver.ts";
import { type Tag, tagsAtOrigin, tagsInUse } from "./tags.ts";

export interface SaveJob extends EmitContext {
  plan: Plan;
  lock: Lock;
}

export interface SaveRunParts {
  context: PluginContext;
  job: SaveJob;
  store: Store;
  saver: Saver;
  /** What `--since` names. */
  inside: Inventory | undefined;
}

/** Decides what one run saves: the plan, what other installers need beside it, and what the registries say of both. */
export class SaveRun {
  readonly #parts: SaveRunParts;
  readonly #origins: Origins;
  readonly #isFromLock: boolean;
  /** From `npm:name` or `jsr:name` to the versions that the mirror inside has. */
  readonly #versionsInside = new Map<string, string[]>();

  constructor(parts: SaveRunParts) {
    this.#parts = parts;
    this.#origins = new Origins(parts.context);
    this.#isFromLock = parts.context.settings.packages.length === 0;
    for (const { scheme, name, version } of parts.inside?.ids().flatMap((id) => parsePackageId(id) ?? []) ?? []) {
      const key = `${scheme}:${name}`;
      this.#versionsInside.set(key, [...(this.#versionsInside.get(key) ?? []), version]);
    }
  }

  async saveAll(): Promise<void> {
    const { context, job, store, saver } = this.#parts;
    const shouldAsk = (isKnown: boolean): boolean => this.#shouldAsk(isKnown);
    const { releases, impostors } = await findReleases(job.plan.packages, {
      store,
      context,
      origins: this.#origins,
      shouldAsk,
    });
    for (const impostor of impostors) await saver.unlist(impostor);
    await settleAll([
      ...job.plan.packages.map((pkg) => this.#save(parcelOf(pkg, releases.get(pkg.id)))),
      this.#saveExtras([...releases.values()]),
    ]);

    // These come last: a lock's next run takes a version with a status for finished, and asks nothing about it.
    const listings = await this.#origins.npmListings();
    const atOrigin: Tag[] = [];
    for (const listing of listings) atOrigin.push(...tagsAtOrigin(listing, await this.#saveNpmStatuses(listing)));
    await this.#saveJsrStatuses([...releases.values()].filter(({ registry }) => registry === "jsr"));
    const inUse = await tagsInUse(store, job, releases);
    await this.#saveTags(this.#isFromLock ? [...atOrigin, ...inUse] : [...inUse, ...atOrigin]);
    if (job.check) await this.#noteDamagedStatuses(releases.values());
    this.#warnOfFailures();
  }

  /** A lock's packages do not change, so a run that has nothing to add needs no network. */
  #shouldAsk(isKnown: boolean): boolean {
    const { context, job } = this.#parts;
    return !this.#isFromLock || (!job.check && (!isKnown || context.settings.reload));
  }

  async #save(parcel: Parcel): Promise<void> {
    const { context, saver, inside } = this.#parts;
    const part = inside ? await partToCarry(parcel, inside, context.downloads) : parcel;
    if (part) await saver.parcel(part);
  }

  async #saveExtras(planned: Release[]): Promise<void> {
    const { context, job } = this.#parts;
    const extras = new NpmExtras(this.#origins, context);
    if (this.#isFromLock) {
      await settleAll(planned.map((release) => extras.addUnlockedNeedsOf(release)));
    } else {
      const named = context.settings.packages.flatMap((text) => parsePackageSpecifier(text) ?? []);
      const imported = await settleAll(job.plan.packages.map((pkg) => importsOfJsrPackage(pkg, context)));
      const wanted = [...named, ...imported.flat()].filter(({ scheme }) => scheme === "npm");
      await settleAll([
        ...wanted.map(({ name, range }) => extras.addRange(name, range)),
        ...planned.map((release) => extras.addAllNeedsOf(release)),
      ]);
    }
    const plannedIds = new Set(planned.map(({ registry, name, version }) => `${registry}:${name}@${version}`));
    const unplanned = [...extras.found].filter(([id]) => !plannedIds.has(id));
    await settleAll(
      unplanned.map(async ([id, release]) => {
        const { artifact } = release;
        await this.#save({ release, answers: [{ url: artifact.url, artifact }] }).catch((error: unknown) => {
          if (!isAbsence(error)) throw error;
          context.log.warn(`${id} is left out, though some installers would choose it. ${errorMessage(error)}`);
        });
      }),
    );
  }

  /** Gives the versions that the mirror will have, with those inside. */
  async #saveNpmStatuses({ name, versions }: NpmListing): Promise<string[]> {
    const { store, saver } = this.#parts;
    const held = (await readNpmPackage(store, name)).versions;
    const all = sortedUnique([...Object.keys(held), ...(this.#versionsInside.get(`npm:${name}`) ?? [])]);
    for (const version of all) {
      const [record, listed] = [held[version], versions.get(version)];
      if (record)
        await saver.status("npm", name, version, listed && describes(listed, record) ? listed.status : undefined);
      else if (listed) await saver.status("npm", name, version, listed.status);
    }
    return all;
  }

  async #saveJsrStatuses(planned: Release[]): Promise<void> {
    const { store, saver } = this.#parts;
    const names = new Set<string>();
    for (const { name, version } of planned) {
      if (this.#shouldAsk(!!(await readStatus(store, "jsr", name, version)))) names.add(name);
    }
    await settleAll(
      [...names].map(async (name) => {
        const listing = await this.#origins.jsr(name);
        if (!listing) return;
        const inside = this.#versionsInside.get(`jsr:${name}`)?.filter((version) => listing.has(version)) ?? [];
        for (const version of new Set([...(await versionsOf(store, "jsr", name)), ...inside])) {
          await saver.status("jsr", name, version, listing.get(version));
        }
      }),
    );
  }

  /** Of two for the same tag, the later one counts. */
  async #saveTags(tags: Tag[]): Promise<void> {
    const { store, saver, inside } = this.#parts;
    for (const [name, tag, version] of new Map(tags.map((each) => [`${each[0]}@${each[1]}`, each])).values()) {
      const { versions, tags: noted } = await readNpmPackage(store, name);
      // A disk with only some of the versions cannot leave `latest` to be worked out from them.
      const current = inside ? new Map(Object.entries(noted)) : tagsAmong(Object.keys(versions), noted);
      if (current.get(tag) !== version) await saver.tag(name, tag, version);
    }
  }

  async #noteDamagedStatuses(releases: Iterable<Release>): Promise<void> {
    const { store, saver } = this.#parts;
    for (const { registry, name, version } of releases) {
      const path = recordPath(registry, name, "status", version);
      if ((await store.folder.find(path)) && !(await readStatus(store, registry, name, version)))
        saver.lacking.add(path);
    }
  }

  #warnOfFailures(): void {
    const { failures } = this.#origins;
    if (failures.length === 0) return;
    const packages = failures.length === 1 ? "1 package" : `${failures.length} packages`;
    this.#parts.context.log.warn(
      `The registry's metadata for ${packages} could not be read. Without it the mirror lacks publication times, ` +
        `which Yarn 4 and pnpm need. Run again with --reload once the registry answers. ${failures.sort()[0]}`,
    );
  }
}
