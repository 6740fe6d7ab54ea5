import { BlockList, isIP } from "node:net";
import { unescape } from "node:querystring";
import { DenofetchError, type Settings } from "@denofetch/core";
import { rememberLogin } from "../auth/redact.ts";

function isInSubnet(address: string, subnet: string): boolean {
  const [network = "", bits] = subnet.split("/");
  if (!/^\d+$/.test(bits ?? "") || !isIP(address) || isIP(network) !== isIP(address)) return false;
  const family = isIP(address) === 4 ? "ipv4" : "ipv6";
  const list = new BlockList();
  list.addSubnet(network, Math.min(Number(bits), family === "ipv4" ? 32 : 128), family);
  return list.check(address, family);
}

function isExempt(url: URL, noProxy: string): boolean {
  const host = url.hostname.replace(/^\[|\]$/g, "");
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

/** The proxy that Deno would use for `url`, if any. */
export function proxyFor(url: URL, env: Settings["env"]): string | undefined {
  const scheme = url.protocol.slice(0, -1);
  const name = [`${scheme.toUpperCase()}_PROXY`, `${scheme}_proxy`, "ALL_PROXY", "all_proxy"].find((key) => env[key]);
  if (!name || isExempt(url, env.NO_PROXY || env.no_proxy || "")) return undefined;
  const proxy = env[name]!.includes("://") ? env[name]! : `http://${env[name]}`;
  if (!/^(https?|socks5h?):/i.test(proxy) || !URL.canParse(proxy)) {
    throw new DenofetchError("PROXY_INVALID", `${name} is not an http, https or socks5 URL.`, {
      hint: "Write it as http://<host>:<port>, with any password percent-encoded, or unset it.",
    });
  }
  const { username, password } = new URL(proxy);
  if (username || password) rememberLogin(`${unescape(username)}:${unescape(password)}`);
  // undici always lets a SOCKS proxy resolve the name, but knows only this spelling.
  return proxy.replace(/^socks5h:/i, "socks5:");
}
