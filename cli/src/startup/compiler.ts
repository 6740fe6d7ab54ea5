/** By then a run has loaded Node's modules, whose own compiled code is valid only with the default flags. */
const AFTER_MS = 400;
const FLAGS = {
  thrifty: "--interrupt-budget=1500000 --no-turbo-inlining",
  default: "--interrupt-budget=67584 --turbo-inlining",
};

/**
 * In a long run, Node 20 spends a fifth of the processor time on optimizing code that soon has no more to do. This has
 * it optimize less. Gives a function that undoes it. Later versions have other flags, and are left alone.
 */
export function optimizeLess(): () => void {
  if (!process.version.startsWith("v20.")) return () => {};
  const set = (flags: string): void => process.getBuiltinModule("node:v8").setFlagsFromString(flags);
  let isSet = false;
  const timer = setTimeout(() => {
    set(FLAGS.thrifty);
    isSet = true;
  }, AFTER_MS).unref();
  return () => (isSet ? set(FLAGS.default) : clearTimeout(timer));
}
