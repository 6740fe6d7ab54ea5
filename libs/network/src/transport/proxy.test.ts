import { redact } from "../auth/redact.ts";
import { proxyFor } from "./proxy.ts";

const PROXY = "http://proxy.test:3128/";

test.each([
  [{ HTTPS_PROXY: PROXY, https_proxy: "http://lower.test" }, "https://a.test", PROXY],
  [{ HTTPS_PROXY: "", https_proxy: PROXY }, "https://a.test", PROXY],
  [{ HTTPS_PROXY: PROXY }, "http://a.test", undefined],
  [{ HTTP_PROXY: PROXY }, "https://a.test", undefined],
  [{ HTTP_PROXY: "proxy.test:3128" }, "http://a.test", PROXY],
  [{ ALL_PROXY: "socks5h://proxy.test:1080" }, "https://a.test", "socks5h://proxy.test:1080"],
])("%j sends %s through %s", (env, url, proxy) => expect(proxyFor(new URL(url), env)?.href).toBe(proxy));

test.each([
  ["*", "https://a.test", true],
  ["b.test, A.test", "https://a.test:8443", true],
  [".a.test", "https://a.test", true],
  ["*.a.test", "https://sub.a.test", true],
  ["a.test", "https://nota.test", false],
  ["a.test:8443", "https://a.test", false],
  [",", "https://a.test", false],
  ["10.0.0.0/8", "https://10.1.2.3", true],
  ["10.0.0.0/8", "https://11.1.2.3", false],
  ["10.0.0.0/x", "https://10.1.2.3", false],
  ["::1", "https://[::1]:81", true],
  ["fd00::/8", "https://[fd12::1]", true],
])("NO_PROXY=%s exempts %s: %s", (NO_PROXY, url, isExempt) => {
  expect(proxyFor(new URL(url), { HTTPS_PROXY: PROXY, NO_PROXY })?.href).toBe(isExempt ? undefined : PROXY);
});

test.each(["http://me:pass/word@proxy.test", "ftp://proxy.test", "unix:/run/proxy"])(
  "%s is refused, and not shown",
  (HTTPS_PROXY) => {
    const message = "HTTPS_PROXY is not an http, https or socks5 URL.";
    expect(() => proxyFor(new URL("https://a.test"), { HTTPS_PROXY })).toThrow(
      expect.objectContaining({ code: "PROXY_INVALID", message }),
    );
  },
);

test("a proxy's password is masked in messages", () => {
  proxyFor(new URL("https://a.test"), { HTTPS_PROXY: "http://me:proxy%2Fpass@proxy.test" });
  expect(redact(`proxy/pass ${btoa("me:proxy/pass")}`)).toBe("*** ***");
});
