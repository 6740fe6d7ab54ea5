import { setImmediate } from "node:timers/promises";
import type { Downloads } from "../api/downloads.ts";
import type { DraftPackage } from "../api/plugin.ts";
import type { Settings } from "../api/settings.ts";
import type { Lock } from "../lock/model.ts";
import { isOnPlatform } from "../plan/platforms.ts";

/** Enough to keep the network busy until the plan is made. Each that waits takes memory. */
const MOST_DOWNLOADS = { sources: 512, tarballs: 128 };

/** Starts the downloads of locked packages while the plan is made, in a run that is sure to need them all. */
export class HeadStart {
  readonly #kinds: Map<string, string>;
  readonly #added: DraftPackage[] = [];
  readonly #left = { ...MOST_DOWNLOADS };

  constructor(
    lock: Lock,
    private readonly downloads: Downloads,
    private readonly platform: Settings["platform"],
  ) {
    this.#kinds = new Map(lock.entries.map(({ id, kind }) => [id, kind]));
  }

  /** For a package that has just been added. */
  onAdded(pkg: DraftPackage): void {
    const kind = this.#kinds.get(pkg.id);
    if (kind !== "jsr" && kind !== "remote") return;
    // After a turn, so that the requests which planning waits for go first.
    if (this.#added.push(pkg) === 1) void setImmediate().then(() => this.#startAdded());
  }

  /** Only now is it known on which platforms an npm package is needed. */
  async onPlanned(packages: Iterable<DraftPackage>): Promise<void> {
    this.#startAdded();
    for (const pkg of packages) if (this.#kinds.get(pkg.id) === "npm") this.#start(pkg, "tarballs");
    // The next stage hardly ever waits, so the requests get a turn to leave.
    await setImmediate();
  }

  #startAdded(): void {
    for (const pkg of this.#added.splice(0)) this.#start(pkg, "sources");
  }

  #start(pkg: DraftPackage, sort: keyof typeof MOST_DOWNLOADS): void {
    if (!isOnPlatform(pkg, this.platform)) return;
    for (const { url, integrity } of pkg.artifacts) {
      // A failure is kept, and reported to whoever asks for that file.
      if (integrity && this.#left[sort]-- > 0) this.downloads.file({ url, integrity }).catch(() => {});
    }
  }
}
