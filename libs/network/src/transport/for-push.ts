import { openTransport as open } from "./open-transport.ts";
import type { OutgoingRequest, RawResponse, Transport, TransportOptions } from "./transport.ts";

type Reply = Pick<RawResponse, "headers"> & { statusCode: number; body: AsyncIterable<Buffer> };
type Dispatcher = { request(options: OutgoingRequest & { origin: string; path: string }): Promise<Reply> };

/** A transport that also takes requests in undici's form, as `mirror push` makes them. */
export async function openTransport(
  options: TransportOptions,
): Promise<Transport & { dispatcherFor(url: URL): Dispatcher }> {
  const transport = await open(options);
  const dispatcherFor = (url: URL): Dispatcher => ({
    async request(request) {
      const { status, headers, body } = await transport.request(url.origin + request.path, request);
      return { statusCode: status, headers, body: body as AsyncIterable<Buffer> };
    },
  });
  return Object.assign(transport, { dispatcherFor });
}
