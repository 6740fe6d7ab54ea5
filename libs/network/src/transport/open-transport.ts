import type { Transport } from "./transport.ts";

/** Loads the network code, which a warm run does without. */
export async function openTransport(...args: ConstructorParameters<typeof Transport>): Promise<Transport> {
  const { Transport } = await import("./transport.ts");
  return new Transport(...args);
}
