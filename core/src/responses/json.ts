import type { ZodType } from "zod";
import { DenofetchError } from "../errors.ts";
import { LOGIN_PAGE_HINT } from "./checks.ts";

/** Parses what a host sent as JSON of a known shape. */
export function parseJsonResponse<Value>(url: string, bytes: Uint8Array, schema: ZodType<Value>): Value {
  const text = new TextDecoder().decode(bytes);
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch {
    const got = text.trimStart().startsWith("<") ? "an HTML page" : "something else";
    throw new DenofetchError("RESPONSE_INVALID", `${url} should be JSON, but the host sent ${got}.`, {
      hint: LOGIN_PAGE_HINT,
    });
  }
  const result = schema.safeParse(json);
  if (result.success) return result.data;
  const { path, message } = result.error.issues[0]!;
  const fault = `${url} is not the JSON that a registry sends: at "${path.join(".")}": ${message}.`;
  throw new DenofetchError("RESPONSE_INVALID", fault, { hint: `Check the registry's URL. ${LOGIN_PAGE_HINT}` });
}
