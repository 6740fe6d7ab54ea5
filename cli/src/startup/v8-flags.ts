/** Node's own compiled code is valid only with the default flags, so none is set before its modules are loaded. */
const STAGES = [
  // Node 20 would spend a fifth of the processor time on optimizing code that soon has no more to do.
  { afterMs: 400, flags: "--interrupt-budget=1500000 --no-turbo-inlining" },
  // The heap would grow to four times the plan. A limit applies only from the next full collection, so it is set early.
  { afterMs: 400, flags: "--heap-growing-percent=100" },
  // A run that lasts this long has a large plan.
  { afterMs: 3000, flags: "--heap-growing-percent=25" },
];
const DEFAULTS = "--interrupt-budget=67584 --turbo-inlining --heap-growing-percent=0";

/** Tunes V8 as a run goes on, and gives a function that undoes it. Later Nodes have other flags, and are left alone. */
export function tuneV8(): () => void {
  if (!process.version.startsWith("v20.")) return () => {};
  let isTuned = false;
  const set = (flags: string): void => {
    process.getBuiltinModule("node:v8").setFlagsFromString(flags);
    isTuned = true;
  };
  const timers = STAGES.map(({ afterMs, flags }) => setTimeout(set, afterMs, flags).unref());
  return () => {
    timers.forEach(clearTimeout);
    if (isTuned) set(DEFAULTS);
  };
}
