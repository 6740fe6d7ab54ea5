import ms from "ms";
import { z } from "zod";

export function seconds(text: string): number {
  return z.number().parse(ms(text)) / 1000;
}
