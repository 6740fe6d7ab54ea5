import type { Transport, TransportOptions } from "./transport.ts";

/** Loads the network code for this runtime. A run with a full cache never needs it. */
export async function openTransport(options: TransportOptions): Promise<Transport> {
  if (process.versions.deno) return new (await import("./deno-transport.ts")).DenoTransport(options);
  return new (await import("./node-transport.ts")).NodeTransport(options);
}
