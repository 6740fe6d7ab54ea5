import { createHash, hash } from "node:crypto";
import { closeSync, mkdirSync, openSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Verified } from "@denofetch/output/internal";
import { cacheDirOf } from "../config/index.ts";
import type { FinishedJob } from "../run/session.ts";
import type { Variable } from "./environment.ts";
import type { Input } from "../inputs/signature.ts";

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

const CHECKSUM_BYTES = 32;
const PIECE_LENGTH = 2 ** 16;

/** The note of the last run of this very command. `build` tells one denofetch from another. */
export class LastRunNote {
  readonly #file: string;

  constructor(argv: readonly string[], build: string) {
    const command = JSON.stringify([
      build,
      process.version,
      process.versions.deno,
      process.platform,
      process.arch,
      process.cwd(),
      argv,
    ]);
    this.#file = join(cacheDirOf(process.env, process.cwd()), "v1", "runs", hash("sha256", command));
  }

  /** `paths` are all of ours in the output. */
  read(): (LastRun & { paths: string[] }) | undefined {
    try {
      const bytes = readFileSync(this.#file);
      const content = bytes.subarray(0, -CHECKSUM_BYTES);
      if (!hash("sha256", content, "buffer").equals(bytes.subarray(-CHECKSUM_BYTES))) return undefined;
      const paths = content.toString().split("\0");
      return { ...(JSON.parse(paths.pop()!) as LastRun), paths };
    } catch {
      return undefined;
    }
  }

  /** The paths stay out of the JSON, which is slower to read. */
  write(run: LastRun, paths: Iterable<string[]>): void {
    mkdirSync(dirname(this.#file), { recursive: true });
    const descriptor = openSync(this.#file, "w");
    const checksum = createHash("sha256");
    let text = "";
    const flush = (): void => {
      checksum.update(text);
      writeFileSync(descriptor, text);
      text = "";
    };
    try {
      for (const some of paths) {
        if (some.length > 0) text += `${some.join("\0")}\0`;
        if (text.length > PIECE_LENGTH) flush();
      }
      text += JSON.stringify(run);
      flush();
      writeFileSync(descriptor, checksum.digest());
    } finally {
      closeSync(descriptor);
    }
  }
}
