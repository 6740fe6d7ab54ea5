import type { Downloads } from "../api/downloads.ts";
import type { Hooks, PluginContext, Progress } from "../api/plugin.ts";
import type { Registries } from "../plan/schema.ts";

/** What the engine gives to whoever makes its requests. */
export interface NetworkContext extends Pick<PluginContext, "settings" | "files" | "log" | "signal"> {
  hook: Hooks["fetch"];
  onProgress(progress: Progress): void;
  /** What the engine knows of a URL: where its hash came from, and which package it belongs to. */
  describe(url: string): { vouchedBy?: string; package?: string };
}

/** What the engine is handed in return. */
export interface Network {
  registries: Registries;
  npmSettings: PluginContext["npmSettings"];
  downloads: Downloads & {
    readonly progress: Progress;
    /** Whether something that had no hash could not be looked at. */
    readonly failedToObserve: boolean;
    close(): Promise<void>;
  };
  /** Gives a URL less its credentials, which are kept in memory for requests to its host. */
  cleanUrl(url: string): string;
}
