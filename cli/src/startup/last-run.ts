import { hash } from "node:crypto";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { cacheDirOf, type Verified } from "@denofetch/core/internal";
import type { FinishedJob } from "../session.ts";
import type { Input } from "./inputs.ts";

/** All that a main job depended on, and what it would say if it were run again. */
export interface LastRun {
  inputs: Input[];
  /** Variables that an .npmrc names. */
  variables: string[];
  environment: string;
  output: Verified;
  adapter: string;
  packages: number;
  json: boolean;
  messages: FinishedJob["messages"];
}

const SHAPES_THE_PLAN = /^(denofetch_|deno_|jsr_|npm_config_|xdg_|(home|userprofile)$)/i;
const SECRET = /token|auth|pass|secret/i;

export function environmentDigest(variables: readonly string[]): string {
  const names = new Set([...Object.keys(process.env).filter((name) => SHAPES_THE_PLAN.test(name)), ...variables]);
  const values = [...names].sort().map((name) => [name, SECRET.test(name) ? name in process.env : process.env[name]]);
  return hash("sha256", JSON.stringify(values));
}

/** The note of the last run of this very command. `build` tells one denofetch from another. */
export class LastRunNote {
  readonly cacheDir = cacheDirOf(process.env, process.cwd());
  readonly #file: string;

  constructor(argv: readonly string[], build: string) {
    const command = JSON.stringify([build, process.version, process.platform, process.arch, process.cwd(), argv]);
    this.#file = join(this.cacheDir, "v1", "runs", hash("sha256", command));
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
