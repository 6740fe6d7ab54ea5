import { type DenofetchError, MultipleErrors } from "@denofetch/core";
import { redact } from "@denofetch/network";
import type { Colors } from "picocolors/types.js";
import { safeBlock, safeLine } from "./safe-text.ts";

export function flatten(error: DenofetchError): readonly DenofetchError[] {
  return error instanceof MultipleErrors ? error.errors : [error];
}

/** The package, plugin and hook, as far as the message does not name them. */
function origin({ code, message, package: id, plugin, hook }: DenofetchError): string {
  const parts = [
    id && !message.includes(id) && `package ${id}`,
    ...(code === "PLUGIN_FAILED" ? [] : [plugin && `plugin "${plugin}"`, hook && `hook "${hook}"`]),
  ];
  return parts.filter(Boolean).join(", ");
}

/** The stacks of an error and its causes. Their other properties are left out, as they may hold request headers. */
function stacks(error: unknown): string {
  const chain = new Set<unknown>();
  for (let link = error; link && !chain.has(link); link = (link as Error).cause) chain.add(link);
  return [...chain].map((link) => (link as Error).stack ?? String(link)).join("\ncaused by ");
}

function describe(error: DenofetchError, colors: Colors, debug: boolean): string[] {
  const id = error.package;
  const message = id ? error.message.replaceAll(id, () => safeLine(id)) : error.message;
  const lines = [`${colors.red(colors.bold("error"))} ${colors.red(safeLine(error.code))}: ${safeBlock(message)}`];
  if (origin(error)) lines.push(colors.dim(`  in ${safeLine(origin(error))}`));
  if (debug) lines.push(`  ${safeBlock(stacks(error))}`);
  return lines;
}

/** Every failure with its code and cause. Those that share a cure stand together, above it. */
export function formatError(error: DenofetchError, colors: Colors, debug: boolean): string {
  const errors = flatten(error);
  const byHint = new Map<string | undefined, string[]>();
  for (const each of errors) {
    if (!byHint.has(each.hint)) byHint.set(each.hint, []);
    byHint.get(each.hint)!.push(...describe(each, colors, debug));
  }
  const groups = [...byHint].map(([hint, lines]) =>
    [...lines, ...(hint ? [`${colors.cyan("hint")}: ${safeBlock(hint)}`] : [])].join("\n"),
  );
  if (errors.length > 1) groups.push(`${errors.length} failures.`);
  return groups.join("\n\n");
}

export function errorsAsJson(error: DenofetchError): object[] {
  return flatten(error).map(({ code, message, hint, package: id, plugin, hook }) => {
    const fields = Object.entries({ code, message, hint, package: id, plugin, hook });
    return Object.fromEntries(fields.flatMap(([key, text]) => (text ? [[key, redact(String(text))]] : [])));
  });
}
