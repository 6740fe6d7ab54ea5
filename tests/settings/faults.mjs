// Actions for `network.intercept`.

/** Sends the first half of the body, then leaves the response to `finish`. */
export const halfOfBody =
  (finish, { declaresLength = true } = {}) =>
  async ({ res, next }) => {
    const { headers, body } = await next();
    const bytes = Buffer.from(body);
    res.writeHead(200, { ...headers, ...(declaresLength && { "content-length": bytes.length }) });
    res.write(bytes.subarray(0, bytes.length >> 1), () => finish(res));
  };

/** Sends what `encode` makes of the body, under the content encoding `name`. */
export const encoded =
  (name, encode) =>
  async ({ next }) => {
    const { headers, body } = await next();
    return { headers: { ...headers, "content-encoding": name }, body: encode(body) };
  };
