import { InvalidArgumentError } from "commander";

/** A parser for a number with one of `units`, such as 500MB or 15m. */
export function quantity(units: Record<string, number>, example: string): (text: string) => number {
  return (text) => {
    const [, digits, unit = "?"] = /^(\d+) ?([a-z]{0,2})$/.exec(text.toLowerCase()) ?? [];
    const value = Number(digits) * (units[unit] ?? NaN);
    if (value > 0 && Number.isSafeInteger(value)) return value;
    throw new InvalidArgumentError(`Write it like ${example}.`);
  };
}
