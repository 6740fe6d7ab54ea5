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
  /** All of ours in the output. */
  paths: string[];
  adapter: string;
  packages: number;
  json: boolean;
  messages: FinishedJob["messages"];
}

const CHECKSUM_BYTES = 32;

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
      const bytes = readFileSync(this.#file);
      const content = bytes.subarray(CHECKSUM_BYTES);
      if (!hash("sha256", content, "buffer").equals(bytes.subarray(0, CHECKSUM_BYTES))) return undefined;
      const paths = content.toString().split("\0");
      return { ...(JSON.parse(paths.pop()!) as LastRun), paths };
    } catch {
      return undefined;
    }
  }

  /** The paths stay out of the JSON, which would take ten times as long to read. */
  write({ paths, ...rest }: LastRun): void {
    const content = Buffer.from([...paths, JSON.stringify(rest)].join("\0"));
    mkdirSync(dirname(this.#file), { recursive: true });
    writeFileSync(this.#file, Buffer.concat([hash("sha256", content, "buffer"), content]));
  }
}
