import { count } from "../../terminal/format.ts";
import type { Reporter } from "../../terminal/reporter.ts";

/** For a disk that was saved with `--since`, and has gone to a mirror that the index did not come from. */
export function warnOfMissing(reporter: Reporter, missing: readonly string[], target: string): void {
  if (missing.length === 0) return;
  reporter.warn(
    `${target} lacks ${count(missing.length, "version")} that --since left off this disk, such as ${missing[0]}. ` +
      "Bring the earlier disk too, or save again without --since.",
  );
}
