import {
  DenofetchError,
  type Engine,
  type EngineEvent,
  type InputReader,
  type RunResult,
  type Settings,
} from "@denofetch/core";
import { toDenofetchError } from "@denofetch/core/internal";
import type { LoadedConfig } from "../config/index.ts";
import { checkAdapter, checkFlagsFit } from "./adapter-flags.ts";
import { createEngineWith, type EngineOptions, type EngineSetup, loadConfig } from "./create-engine.ts";
import { errorsAsJson, flatten } from "../terminal/errors.ts";
import { ProgressDisplay } from "../terminal/progress.ts";
import type { Reporter } from "../terminal/reporter.ts";
import { resultAsJson, summaryLine } from "../terminal/summary.ts";

/** To a user, the built-in plugins are denofetch itself, so only a third party's plugin and hook are worth naming. */
function hideBuiltIns(error: DenofetchError, builtIns: readonly string[]): void {
  for (const each of flatten(error)) if (builtIns.includes(each.plugin ?? "")) each.plugin = each.hook = undefined;
}

/** A main job that succeeded, with all that it said. */
export interface FinishedJob {
  settings: Readonly<Settings>;
  config: LoadedConfig | undefined;
  result: RunResult;
  json: boolean;
  messages: Extract<EngineEvent, { message: string }>[];
}

/** How a session reads its inputs. */
export interface SessionInputs {
  files: InputReader;
  /** The pins are the one input that a run may write. */
  onPinsSaved(path: string): void;
}

/** What the commands of one invocation share. */
export class Session {
  readonly reporter: Reporter;
  /** Aborted when the user stops the program. */
  readonly signal: AbortSignal;
  /** Turns our own handling of signals off while a user's command runs, and on again. */
  readonly handleSignals: (isOn: boolean) => void;
  /** For a command that ends without an error. */
  exitCode = 0;
  /** Whether the flags or the config ask for JSON. Known once an engine has been set up. */
  json = false;
  finishedJob: FinishedJob | undefined;
  #config: LoadedConfig | undefined;
  readonly #messages: FinishedJob["messages"] = [];
  readonly #inputs: SessionInputs;

  constructor(reporter: Reporter, signal: AbortSignal, handleSignals: (isOn: boolean) => void, inputs: SessionInputs) {
    this.#inputs = inputs;
    this.reporter = reporter;
    this.signal = signal;
    this.handleSignals = handleSignals;
  }

  /** Sets up an engine, shows its progress while `work` runs, and closes it. */
  async withEngine<Result>(
    { keepPins, ...options }: EngineOptions & { keepPins?: boolean },
    work: (engine: Engine, setup: EngineSetup) => Promise<Result>,
  ): Promise<Result> {
    this.json = options.json ?? false;
    const { files, onPinsSaved } = this.#inputs;
    this.#config = await loadConfig(options, files);
    this.json = options.json ?? this.#config?.config.json ?? false;
    const display = new ProgressDisplay(this.reporter);
    const earlier = new Set(this.#messages.map(({ message }) => message));
    const onEvent = (event: EngineEvent): void => {
      if ("message" in event) {
        // A command may run several engines, which would each give the same warnings.
        if (earlier.has(event.message)) return;
        this.#messages.push(event);
      }
      const pinsFile = run?.engine.settings.pinsFile;
      if (event.type === "stage" && event.stage === "emit" && pinsFile) onPinsSaved(pinsFile);
      display.handle(event);
    };
    const stop = (): void => display.stop();
    this.signal.addEventListener("abort", stop);
    let run: EngineSetup | undefined;
    try {
      run = await createEngineWith({ ...options, signal: this.signal, onEvent }, this.#config, {
        files,
        isCommandLine: true,
        keepPins,
      });
      checkAdapter(run.engine);
      return await work(run.engine, run);
    } catch (error) {
      if (run && error instanceof DenofetchError) hideBuiltIns(error, run.builtIns);
      throw error;
    } finally {
      stop();
      await run?.engine.close();
    }
  }

  /** The main job, with its result or its failures as JSON if that is asked for. */
  async runJob(options: EngineOptions): Promise<RunResult> {
    try {
      return await this.withEngine(options, async (engine, { adapters }) => {
        const { settings } = engine;
        checkFlagsFit(options, settings, adapters);
        const result = await engine.emit();
        this.#report(result, settings);
        this.finishedJob = { settings, config: this.#config, result, json: this.json, messages: this.#messages };
        return result;
      });
    } catch (error) {
      if (this.json && !this.signal.aborted) {
        this.reporter.printJson({ ok: false, errors: errorsAsJson(toDenofetchError(error)) });
      }
      throw error;
    }
  }

  #report(result: RunResult, settings: Settings): void {
    const { reporter } = this;
    reporter.info(summaryLine(result, settings, performance.now()));
    if (this.json) return reporter.printJson(resultAsJson(result));
    if (result.nextSteps?.length) reporter.advise(result.nextSteps.flatMap((step) => step.split("\n")));
    if (result.output !== undefined) reporter.print(result.output.replace(/\n$/, "").split("\n"));
  }
}
