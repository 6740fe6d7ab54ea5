import { promisify } from "node:util";
import { AsyncSeriesBailHook, AsyncSeriesHook, HookMap } from "tapable";
import { DenofetchError, MultipleErrors, toDenofetchError } from "../errors.ts";
import type { FetchRequest, FetchResponse } from "../api/downloads.ts";
import type { Hooks } from "../api/plugin.ts";

/** A stage's argument. Each plugin gets a view of its own, so that what it does carries its name. */
export interface Stage<View> {
  viewFor(plugin: string): View;
  /** Waits for work that a tap left running. */
  settle?(): Promise<void>;
}

/** Names the plugin and the hook in an error that has none yet. */
export function attribute(thrown: unknown, plugin: string, hook: string): DenofetchError {
  let error = toDenofetchError(thrown);
  if (error.code === "UNEXPECTED" && error.plugin === undefined) {
    const message = `The plugin "${plugin}" failed in its ${hook} hook: ${error.message}`;
    error = new DenofetchError("PLUGIN_FAILED", message, { hint: error.hint, cause: error.cause });
  }
  for (const each of error instanceof MultipleErrors ? error.errors : [error]) {
    each.plugin ??= plugin;
    each.hook ??= hook;
  }
  return error;
}

/** An arrow function that edits the request returns something by accident, which must not pass for an empty file. */
function toAnswer(result: unknown, request: unknown): FetchResponse | undefined {
  if (result instanceof Response) {
    return { status: result.status, headers: Object.fromEntries(result.headers), body: result.body ?? "" };
  }
  if (typeof result !== "object" || result === null || result === request) return undefined;
  if ("status" in result || "body" in result) return result as FetchResponse;
  if (result === (request as FetchRequest).headers) return undefined;
  throw new TypeError("It returned an object with no status and no body. To change a request, edit it in place.");
}

type Interceptable = Pick<AsyncSeriesHook<[never]>, "intercept">;
type TapFunction = (...args: unknown[]) => unknown;

/** The five hooks, with every tap tied to the plugin that made it. */
export class PluginHooks {
  readonly hooks: Hooks;
  /** From an adapter's name to the plugins that tap it. */
  readonly adapters = new Map<string, string[]>();
  /** The plugin whose `apply` is running. */
  applying: string | undefined;

  constructor() {
    this.hooks = {
      resolve: this.tied(new AsyncSeriesHook(["resolution"]), "resolve", { isStage: true }),
      plan: this.tied(new AsyncSeriesHook(["plan"]), "plan", { isStage: true }),
      fetch: this.tied(new AsyncSeriesBailHook(["request"]), "fetch"),
      transform: this.tied(new AsyncSeriesHook(["layout"]), "transform", { isStage: true }),
      emit: new HookMap((adapter) =>
        this.tied(new AsyncSeriesBailHook(["plan", "context"]), "emit", { adapter: String(adapter) }),
      ),
    };
  }

  /** Runs a stage's taps in order. */
  run<View>(hook: AsyncSeriesHook<[View]>, stage: Stage<View>): Promise<void> {
    return (hook as unknown as AsyncSeriesHook<[Stage<View>]>).promise(stage);
  }

  private tied<Hook>(
    hook: Hook,
    name: string,
    { isStage, adapter }: { isStage?: boolean; adapter?: string } = {},
  ): Hook {
    (hook as Interceptable).intercept({
      register: (tap) => {
        const plugin = this.applying ?? tap.name;
        if (adapter) this.adapters.set(adapter, [...(this.adapters.get(adapter) ?? []), plugin]);
        const call = tap.type === "async" ? promisify(tap.fn as TapFunction) : (tap.fn as TapFunction);
        const fn = async (...args: unknown[]): Promise<unknown> => {
          try {
            if (name === "fetch") return toAnswer(await call(...args), args[0]);
            if (!isStage) return (await call(...args)) ?? undefined;
            const stage = args[0] as Stage<unknown>;
            await call(stage.viewFor(plugin));
            return await stage.settle?.();
          } catch (error) {
            throw attribute(error, plugin, name);
          }
        };
        // Every tap becomes a promise, so that an async function given to `tap` is waited for too.
        return { ...tap, type: "promise", fn };
      },
    });
    return hook;
  }
}
