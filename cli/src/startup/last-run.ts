import { hash } from "node:crypto";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { cacheDirOf, type Verified } from "@denofetch/core/internal";
import type { FinishedJob } from "../session.ts";
import type { Variable } from "./environment.ts";
import type { Input } from "./inputs.ts";

/** All that a main job depended on, and what it would say if it were run again. */
export interface LastRun {
  inputs: Input[];
  /** Variables that an .npmrc names. */
  variables: Variable[];
  environment: string;
  output: Verified;
  adapter: string;
  packages: number;
  json: boolean;
  messages: FinishedJob["messages"];
}

/** The note of the last run of this very command. `build` tells one denofetch from another. */
export class LastRunNote {
  /** The part of the cache folder that is ours. */
  readonly storeDir = join(cacheDirOf(process.env, process.cwd()), "v1");
  readonly #file: string;

  constructor(argv: readonly string[], build: string) {
    const command = JSON.stringify([build, process.version, process.platform, process.arch, process.cwd(), argv]);
    this.#file = join(this.storeDir, "runs", hash("sha256", command));
  }

  read(): LastRun | undefined {
    try {
      const [checksum, json = ""] = readFileSync(this.#file, "utf8").split("\n");
      return checksum === hash("sha256", json) ? (JSON.parse(json) as LastRun) : undefined;
    } catch {
      return undefined;
    }
  }

  write(run: LastRun): void {
    const json = JSON.stringify(run);
    mkdirSync(dirname(this.#file), { recursive: true });
    writeFileSync(this.#file, `${hash("sha256", json)}\n${json}`);
  }
}
