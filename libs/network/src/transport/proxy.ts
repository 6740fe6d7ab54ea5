import { BlockList, isIP } from "node:net";
import { unescape } from "node:querystring";
import { DenofetchError, type Settings } from "@denofetch/core";
import { basicHeader } from "../auth/headers.ts";

/** The proxy that Deno would use for `url`, if any. */
export function proxyFor(url: URL, env: Settings["env"]): URL | undefined {
  const names = variablesFor(url, env).filter((name) => env[name]);
  if (names.length === 0 || isExempt(url, env.NO_PROXY ?? env.no_proxy ?? "")) return undefined;
  // Deno passes over one that it cannot read, such as the `socks://` that GNOME puts in ALL_PROXY.
  const proxy = names.map((name) => parseProxy(env[name]!)).find(Boolean);
  if (!proxy) {
    throw new DenofetchError("PROXY_INVALID", `${names[0]} is not an http, https or socks5 URL.`, {
      hint: "Write it as http://<host>:<port>, with any password percent-encoded, or unset it.",
    });
  }
  // From now on, its password is masked in messages.
  proxyAuthorization(proxy);
  return proxy;
}

export function proxyAuthorization({ username, password }: URL): { "proxy-authorization"?: string } {
  if (!username && !password) return {};
  return { "proxy-authorization": basicHeader(`${unescape(username)}:${unescape(password)}`) };
}

export function isSocks(proxy: URL): boolean {
  return proxy.protocol.startsWith("socks");
}

/** The name or the address, without the brackets of IPv6. */
export function hostOf(url: URL): string {
  return url.hostname.replace(/^\[|\]$/g, "");
}

/** In Deno's order. Unlike curl, it puts ALL_PROXY first. */
function variablesFor(url: URL, env: Settings["env"]): string[] {
  if (url.protocol === "https:") return ["ALL_PROXY", "all_proxy", "HTTPS_PROXY", "https_proxy"];
  // In a CGI script, a visitor's `Proxy` header arrives as HTTP_PROXY.
  return ["ALL_PROXY", "all_proxy", ...(env.REQUEST_METHOD === undefined ? ["HTTP_PROXY", "http_proxy"] : [])];
}

function parseProxy(value: string): URL | undefined {
  const text = value.includes("://") || /^(unix|vsock):/.test(value) ? value : `http://${value}`;
  return /^(https?|socks5h?):/i.test(text) && URL.canParse(text) ? new URL(text) : undefined;
}

function isExempt(url: URL, noProxy: string): boolean {
  const host = hostOf(url);
  return noProxy
    .toLowerCase()
    .split(/[\s,]+/)
    .some((entry) => {
      const name = entry.replace(/^\*?\./, "");
      if (name === "") return false;
      return (
        name === "*" ||
        [host, url.hostname, url.host].includes(name) ||
        host.endsWith(`.${name}`) ||
        isInSubnet(host, name)
      );
    });
}

function isInSubnet(address: string, subnet: string): boolean {
  const [network = "", bits] = subnet.split("/");
  if (!/^\d+$/.test(bits ?? "") || !isIP(address) || isIP(network) !== isIP(address)) return false;
  const family = isIP(address) === 4 ? "ipv4" : "ipv6";
  const list = new BlockList();
  list.addSubnet(network, Math.min(Number(bits), family === "ipv4" ? 32 : 128), family);
  return list.check(address, family);
}
