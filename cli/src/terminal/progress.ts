import type { EngineEvent, Progress } from "@denofetch/core";
import { count, formatBytes } from "./format.ts";
import type { Reporter } from "./reporter.ts";

const STAGE_LABELS = { resolve: "Resolving", plan: "Planning", transform: "Laying out", emit: "Fetching" };
const SPINNER = "⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏";
const REDRAW_MS = 100;
/** In a log, a line now and then shows that a long run is alive. */
const LOG_LINE_MS = 10_000;
const RATE_WINDOW_MS = 2000;

/** Shows one run: as a live line on a terminal, and as a few plain lines in a pipe. */
export class ProgressDisplay {
  readonly #reporter: Reporter;
  readonly #timer: NodeJS.Timeout;
  #samples = [{ at: performance.now(), bytes: 0 }];
  #stage: keyof typeof STAGE_LABELS = "resolve";
  #packages = 0;
  #progress: Progress = { wanted: 0, downloaded: 0, cached: 0, bytes: 0 };
  #frame = 0;

  constructor(reporter: Reporter) {
    this.#reporter = reporter;
    this.#timer = setInterval(() => this.#draw(), reporter.isLive ? REDRAW_MS : LOG_LINE_MS).unref();
  }

  handle(event: EngineEvent): void {
    if (event.type === "stage") {
      this.#stage = event.stage;
      this.#packages = event.packages;
    } else if (event.type === "progress") {
      const isFirstDownload = this.#progress.bytes === 0 && event.progress.bytes > 0;
      if (isFirstDownload && !this.#reporter.isLive) this.#reporter.info(`Fetching ${this.#subject()}`);
      this.#progress = { ...event.progress };
    } else if (event.type === "warning") this.#reporter.warn(event.message);
    else this.#reporter.info(event.message);
  }

  stop(): void {
    clearInterval(this.#timer);
    this.#reporter.clearStatus();
  }

  #subject(): string {
    return this.#packages > 0 ? count(this.#packages, "package") : "packages";
  }

  #bytesPerSecond(): number {
    const now = { at: performance.now(), bytes: this.#progress.bytes };
    const since = this.#samples[0]!;
    this.#samples = [...this.#samples.filter(({ at }) => now.at - at < RATE_WINDOW_MS), now];
    return ((now.bytes - since.bytes) * 1000) / Math.max(1, now.at - since.at);
  }

  #draw(): void {
    const { wanted, downloaded, cached, bytes } = this.#progress;
    const rate = this.#bytesPerSecond();
    const details = [
      wanted > 0 && `${downloaded + cached}/${wanted} files`,
      bytes > 0 && `${formatBytes(bytes)}, ${formatBytes(rate)}/s`,
    ].filter(Boolean);
    const line = `${STAGE_LABELS[this.#stage]} ${this.#subject()}${details.length > 0 ? ": " : ""}${details.join(", ")}`;
    if (this.#reporter.isLive) this.#reporter.status(`${SPINNER[this.#frame++ % SPINNER.length]} ${line}`);
    else this.#reporter.info(line);
  }
}
