import { ADDRCONFIG, lookup, type LookupAddress } from "node:dns";
import { connect, type Socket } from "node:net";
import { SilenceError } from "./transport.ts";

/** How long an address may be silent before the next one is tried beside it, as RFC 8305 advises. */
const HEAD_START_MS = 250;

export interface Deadline {
  timeoutMs: number;
  signal: AbortSignal;
}

/**
 * Connects to whichever address of `host` answers first. Node's own `autoSelectFamily` gives an address up when it
 * starts on the next, so it never reaches a distant host whose last address has no route.
 */
export function connectTcp(host: string, port: number, { timeoutMs, signal }: Deadline): Promise<Socket> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const attempts = new Set<Socket>();
    let untried: string[] = [];
    let firstFailure: Error | undefined;
    let headStart: NodeJS.Timeout | undefined;
    let isSettled = false;

    const settle = (): void => {
      isSettled = true;
      clearTimeout(deadline);
      clearTimeout(headStart);
      signal.removeEventListener("abort", abort);
      for (const socket of attempts) socket.destroy();
    };
    const fail = (error: unknown): void => {
      settle();
      reject(error);
    };
    const abort = (): void => fail(signal.reason);
    const tryNext = (): void => {
      clearTimeout(headStart);
      if (isSettled) return;
      const address = untried.shift();
      if (address === undefined) return attempts.size === 0 ? fail(firstFailure) : undefined;
      const socket = connect({ host: address, port, noDelay: true });
      attempts.add(socket);
      socket.on("error", (error) => {
        firstFailure ??= error;
        if (attempts.delete(socket)) tryNext();
      });
      socket.once("connect", () => {
        attempts.delete(socket);
        settle();
        resolve(socket);
      });
      headStart = setTimeout(tryNext, HEAD_START_MS);
    };

    const deadline = setTimeout(() => fail(new SilenceError(timeoutMs)), timeoutMs);
    signal.addEventListener("abort", abort);
    lookup(host, { all: true, hints: process.platform === "win32" ? 0 : ADDRCONFIG }, (error, addresses) => {
      if (error) return fail(error);
      untried = alternateFamilies(addresses);
      tryNext();
    });
  });
}

/** IPv4 and IPv6 in turn, so that a family with no route costs one head start, however many addresses it has. */
function alternateFamilies(addresses: LookupAddress[]): string[] {
  const turns = new Map<number, number>();
  return addresses
    .map(({ address, family }) => ({ address, turn: turns.set(family, (turns.get(family) ?? 0) + 1).get(family)! }))
    .sort((a, b) => a.turn - b.turn)
    .map(({ address }) => address);
}
