const CODE = "RUNTIME_TOO_OLD";
const OLDEST = { deno: [2, 5], node: [20, 19] } as const;

/** What to tell someone whose runtime is too old for denofetch. Gives nothing if it will do. */
export function runtimeFault(versions: Readonly<Record<string, string | undefined>>): string | undefined {
  const runtime = versions.deno ? "deno" : "node";
  const [major = 0, minor = 0] = (versions[runtime] ?? "").split(".").map(Number);
  const [oldestMajor, oldestMinor] = OLDEST[runtime];
  if (major > oldestMajor || (major === oldestMajor && minor >= oldestMinor)) return undefined;
  return (
    `error ${CODE}: denofetch runs on Deno ${OLDEST.deno.join(".")} or Node ${OLDEST.node.join(".")} and later, ` +
    `but this is ${versions.deno ? "Deno" : "Node"} ${versions[runtime]}.\n` +
    "hint: Run it with a newer one. Your project need not change: what denofetch writes serves Deno 2.0 and later."
  );
}
