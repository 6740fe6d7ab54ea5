import type { DenofetchError } from "@denofetch/core";
import picocolors from "picocolors";
import type { Colors } from "picocolors/types.js";
import { formatError } from "./errors.ts";
import { resultLine, safeBlock, safeJson, safeLine } from "./safe-text.ts";

const ERASE_LINE = "\r\x1b[K";

type Output = Pick<NodeJS.WriteStream, "write"> & { isTTY?: boolean; columns?: number };

/** All that the command line prints: results on stdout, and everything else on stderr. */
export class Reporter {
  /** Whether a line can be drawn again in place. */
  readonly isLive: boolean;
  readonly #stdout: Output;
  readonly #stderr: Output;
  readonly #colors: Colors;
  readonly #debug: boolean;
  #hasStatus = false;

  constructor(stdout: Output, stderr: Output, env: NodeJS.ProcessEnv) {
    this.#stdout = stdout;
    this.#stderr = stderr;
    this.isLive = !!stderr.isTTY && env.TERM !== "dumb";
    const isOn = (value: string | undefined): boolean => !!value && value !== "0" && value !== "false";
    this.#colors = picocolors.createColors(!env.NO_COLOR && (this.isLive || isOn(env.FORCE_COLOR)));
    this.#debug = isOn(env.DENOFETCH_DEBUG);
  }

  print(lines: readonly string[]): void {
    this.#write(this.#stdout, lines.map((line) => `${resultLine(line)}\n`).join(""));
  }

  printJson(value: unknown): void {
    this.#write(this.#stdout, `${safeJson(value)}\n`);
  }

  info(message: string): void {
    this.#write(this.#stderr, `${safeBlock(message)}\n`);
  }

  /** Lines to paste next. They are not indented, since that would break a Starlark file. */
  advise(lines: readonly string[]): void {
    this.#write(
      this.#stderr,
      `\n${this.#colors.bold("Next:")}\n${lines.map((line) => `${safeLine(line)}\n`).join("")}`,
    );
  }

  warn(message: string): void {
    this.#write(this.#stderr, `${this.#colors.yellow("warning")}: ${safeBlock(message)}\n`);
  }

  error(error: DenofetchError): void {
    this.#write(this.#stderr, `${formatError(error, this.#colors, this.#debug)}\n`);
  }

  /** Shows one line on a terminal, until anything else is printed. In a pipe it does nothing. */
  status(text: string): void {
    if (!this.isLive) return;
    // A line that wraps could not be erased.
    const line = safeLine(text).slice(0, (this.#stderr.columns || 80) - 1);
    this.#stderr.write(`${ERASE_LINE}${this.#colors.cyan(line)}`);
    this.#hasStatus = true;
  }

  clearStatus(): void {
    if (this.#hasStatus) this.#stderr.write(ERASE_LINE);
    this.#hasStatus = false;
  }

  /** Waits until a slow reader has taken all that was printed. */
  async flush(): Promise<void> {
    this.clearStatus();
    await Promise.all([this.#stdout, this.#stderr].map((stream) => new Promise((done) => stream.write("", done))));
  }

  #write(stream: Output, text: string): void {
    this.clearStatus();
    stream.write(text);
  }
}
