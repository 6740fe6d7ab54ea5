import type { Settings } from "@denofetch/core";
import { readTextFile, sortedRecord } from "@denofetch/core/toolkit";

export type Pins = Record<string, Record<string, unknown>>;

/** The saved pins, less those that describe the project or its toolchain, which must not move a hash over downloads. */
export function readHostPins({ pinsFile }: Settings): Pins {
  const text = pinsFile && readTextFile(pinsFile);
  const pins = (text ? (JSON.parse(text) as { pins?: Pins }).pins : undefined) ?? {};
  for (const section of ["allow-scripts", "deno", "node-modules"]) delete pins[section];
  // That a host lacks a file is the one thing there that the sources cannot tell.
  const missing = pins.project?.missing;
  pins.project = missing === undefined ? {} : { missing };
  return Object.fromEntries(Object.entries(pins).filter(([, section]) => Object.keys(section).length > 0));
}

/** A pins file in one fixed form, whatever form a later release gives to its own. */
export function renderHostPins(pins: Pins): string {
  return `${JSON.stringify({ version: 1, pins }, inKeyOrder)}\n`;
}

function inKeyOrder(_key: string, value: unknown): unknown {
  const isRecord = typeof value === "object" && value !== null && !Array.isArray(value);
  return isRecord ? sortedRecord(Object.entries(value)) : value;
}
