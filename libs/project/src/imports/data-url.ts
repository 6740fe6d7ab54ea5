import { unescape } from "node:querystring";

/** The module that a `data:` URL holds. Gives nothing for any other URL. */
export function readDataUrl(url: string): { text: string; contentType: string } | undefined {
  const [, contentType, body] = /^data:([^,]*),([^#]*)/is.exec(url) ?? [];
  if (contentType === undefined || body === undefined) return undefined;
  const text = unescape(body);
  return { contentType, text: /;\s*base64$/i.test(contentType) ? Buffer.from(text, "base64").toString() : text };
}
