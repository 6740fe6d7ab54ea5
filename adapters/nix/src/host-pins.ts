import type { PluginContext } from "@denofetch/core";
import { sortedRecord } from "@denofetch/core/toolkit";

/** What hosts said, as a pins file in one fixed form, whatever form a later release gives to its own. */
export function renderHostPins({ hostPins }: PluginContext): string {
  return `${JSON.stringify({ version: 1, pins: hostPins() }, inKeyOrder)}\n`;
}

function inKeyOrder(_key: string, value: unknown): unknown {
  const isRecord = typeof value === "object" && value !== null && !Array.isArray(value);
  return isRecord ? sortedRecord(Object.entries(value)) : value;
}
