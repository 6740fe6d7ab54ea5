export const FORWARDING_HEADERS =
  "forwarded, x-forwarded-host, x-forwarded-port, x-forwarded-prefix, x-forwarded-proto";

/** The URL that a client used to reach the mirror, through any reverse proxies. Nothing if the headers make none. */
export function publicBase(header: (name: string) => string | undefined): string | undefined {
  // Each proxy appends to these lists, so the first item is the client's.
  const first = (name: string): string | undefined => header(name)?.split(",")[0]!.trim() || undefined;
  const forwarded = (key: string): string | undefined =>
    new RegExp(`(?:^|;)\\s*${key}="?([^";]+)`, "i").exec(first("forwarded") ?? "")?.[1];

  const scheme = forwarded("proto") ?? first("x-forwarded-proto") ?? "http";
  const host = forwarded("host") ?? first("x-forwarded-host") ?? first("host") ?? "";
  const port = /:\d+$/.test(host) ? undefined : first("x-forwarded-port");
  const prefix = (first("x-forwarded-prefix") ?? "").replace(/^\/*/, "/").replace(/\/*$/, "/");
  const base = `${scheme}://${host}${port ? `:${port}` : ""}${prefix}`;
  const isPlain = /^https?:\/\/([\w.-]+|\[[\da-f:.]+\])(:\d+)?\/[\w.~%@+/-]*$/i.test(base);
  return isPlain && URL.canParse(base) ? new URL(base).href : undefined;
}
