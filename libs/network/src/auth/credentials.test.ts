import { Credentials } from "./credentials.ts";
import { redact } from "./redact.ts";

const basic = (pair) => `Basic ${Buffer.from(pair).toString("base64")}`;

function credentialsOf(tokens, npmrc = {}, warn = () => {}) {
  const values = Object.entries(npmrc).map(([key, value]) => [
    key,
    typeof value === "string" ? { text: value } : value,
  ]);
  return new Credentials(tokens, new Map(values), warn);
}

const route = (url, { via = [], npmRegistry } = {}) => ({
  url: new URL(url),
  via: via.map((each) => new URL(each)),
  npmRegistry,
});
const header = (credentials, ...args) => credentials.match(route(...args))?.header;

describe("DENO_AUTH_TOKENS", () => {
  test.each([
    ["t@a.test", "https://a.test/x", true],
    ["t@a.test", "http://a.test/x", true],
    ["t@A.Test", "https://a.TEST/x", true],
    ["t@a.test", "https://deep.sub.a.test/", true],
    ["t@.a.test", "https://a.test/", true],
    ["t@a.test", "https://nota.test/", false],
    ["t@a.test", "https://a.test.evil.test/", false],
    ["t@a.test", "https://evil.test/a.test", false],
    ["t@sub.a.test", "https://a.test/", false],
    ["t@a.test", "https://a.test:8443/", false],
    ["t@a.test:8443", "https://sub.a.test:8443/", true],
    ["t@a.test:8443", "https://a.test/", false],
    ["t@a.test:443", "https://a.test/", false],
    ["t@127.0.0.1:81", "http://127.0.0.1:81/", true],
    ["t@127.0.0.1", "http://127.0.0.1:81/", false],
    ["t@0.0.1", "http://127.0.0.1/", false],
    ["t@[::1]:81", "http://[::1]:81/", true],
    ["t@", "https://rooted.test./", false],
    [" other@b.test; t@a.test\r\n", "https://a.test/", true],
  ])("%j for %s: %s", (tokens, url, matches) => {
    expect(header(credentialsOf(tokens), url)).toBe(matches ? "Bearer t" : undefined);
  });

  test("the first entry wins, its last @ ends the secret, and a colon makes it basic", () => {
    expect(header(credentialsOf("me@work:p:w@a.test;later@sub.a.test"), "https://sub.a.test/")).toBe(
      basic("me@work:p:w"),
    );
  });

  test("an entry with no host is named by its place, never by its text", () => {
    const warnings = [];
    credentialsOf("t@a.test;lone-secret;", {}, (message) => warnings.push(message));
    expect(warnings).toEqual([expect.stringMatching(/^Entry 2 of DENO_AUTH_TOKENS/)]);
    expect(warnings[0]).not.toContain("lone-secret");
  });
});

describe(".npmrc", () => {
  const credentials = credentialsOf("", {
    "//n.test/:_authToken": "host",
    "//n.test/team:_authToken": "team",
    "//n.test:4873/:_auth": btoa("me:pair"),
    "//Port.test:443/npm/:_authToken": "default-port",
    "//user.test/:username": "me",
    "//user.test/:_password": btoa("password"),
    "//unset.test/:_authToken": { text: "${TOKEN}", unset: "TOKEN" },
    "//cert.test/:certfile": "client.pem",
    "//cert.test/:keyfile": "client.key",
  });

  test.each([
    ["https://n.test/a", "Bearer host"],
    ["https://n.test/team/a", "Bearer team"],
    ["https://n.test/teamwork/a", "Bearer host"],
    ["https://n.test:4873/a", basic("me:pair")],
    ["https://port.test/npm/a", "Bearer default-port"],
    ["http://port.test/npm/a", undefined],
    ["https://user.test/a", basic("me:password")],
    ["https://sub.n.test/a", undefined],
    ["https://n.test.evil.test/a", undefined],
    ["https://unset.test/a", undefined],
  ])("gives %s %s", (url, expected) => expect(header(credentials, url)).toBe(expected));

  test("gives a client certificate to its host, and to where that redirects", () => {
    const files = { certfile: "client.pem", keyfile: "client.key" };
    expect(credentials.certificateFor(route("https://cert.test/a"))).toEqual(files);
    expect(credentials.certificateFor(route("https://cdn.test/a", { via: ["https://cert.test/a"] }))).toEqual(files);
    expect(credentials.certificateFor(route("https://cdn.test/a"))).toBeUndefined();
  });

  test("lends a registry's token to its own packages on its own origin, and to nothing else", () => {
    const npmRegistry = "https://port.test/npm/";
    expect(header(credentials, "https://port.test/blobs/a", { npmRegistry })).toBe("Bearer default-port");
    expect(header(credentials, "https://port.test/blobs/a")).toBeUndefined();
    expect(header(credentials, "https://port.test:8443/a", { npmRegistry, via: [npmRegistry] })).toBeUndefined();
    expect(header(credentials, "https://cdn.test/a", { npmRegistry, via: [npmRegistry] })).toBeUndefined();
  });

  test.each([
    ["https://new.test/npm/a", "https://new.test/npm/", "//new.test/npm/:_authToken=<token>"],
    ["https://cdn.test/a.tgz", "https://new.test/npm/", "//cdn.test/:_authToken=<token>"],
    ["https://unset.test/a", "https://unset.test/", "Set the variable TOKEN"],
    ["https://new.test:8443/mod.ts", undefined, "DENO_AUTH_TOKENS=<token>@new.test:8443"],
  ])("the cure for %s", (url, npmRegistry, cure) => {
    expect(credentials.refusalHint(route(url, { npmRegistry }))).toContain(cure);
  });
});

test("where both settings fit, npm gets the token of .npmrc and a module the other", () => {
  const credentials = credentialsOf("deno@both.test", { "//both.test/:_authToken": "npm" });
  expect(header(credentials, "https://both.test/a", { npmRegistry: "https://both.test/" })).toBe("Bearer npm");
  expect(header(credentials, "https://both.test/a")).toBe("Bearer deno");
});

test("no setting is used once any hop has gone down from https", () => {
  const credentials = credentialsOf("t@a.test", { "//a.test/:_authToken": "npm" });
  expect(header(credentials, "http://a.test/3", { via: ["http://a.test/1", "https://a.test/2"] })).toBeUndefined();
});

describe("credentials in a URL", () => {
  test.each([
    ["https://me:p%40ss@a.test/x/y.ts", "me:p@ss"],
    ["https://me:p@ss@a.test/x/y.ts", "me:p@ss"],
    ["HTTPS:///me:two words@a.test/x/y.ts", "me:two words"],
    ["https://only-token@a.test/x/y.ts", "only-token:"],
  ])("are taken out of %s, for its origin alone", (url, pair) => {
    const credentials = credentialsOf("");
    expect(credentials.takeFrom(url)).toBe("https://a.test/x/y.ts");
    expect(header(credentials, "https://a.test/other.ts")).toBe(basic(pair));
    for (const other of ["http://a.test/x/", "https://sub.a.test/x/"])
      expect(header(credentials, other)).toBeUndefined();
  });

  test("beat a setting in their own folder only", () => {
    const credentials = credentialsOf("t@a.test");
    for (const url of ["https://x:1@a.test/x/a.ts", "https://y:2@a.test/x/y/a.ts"]) credentials.takeFrom(url);
    const headers = ["x/b.ts", "x/y/z/b.ts", "b.ts"].map((path) => header(credentials, `https://a.test/${path}`));
    expect(headers).toEqual([basic("x:1"), basic("y:2"), "Bearer t"]);
  });

  test.each(["https://a.test/x@1.0.0/a b.ts", "npm:@s/a@1", "file:///@scope/a.ts"])(
    "%s has none, and stays as it is",
    (text) => {
      expect(credentialsOf("").takeFrom(text)).toBe(text);
    },
  );
});

test("every kind of secret is masked in messages, as text, in a URL and in base64", () => {
  const credentials = credentialsOf("bearer/secret@a.test;me:basic-secret@b.test;stray-secret", {
    "//n.test/:_authToken": "npm-secret",
    "//o.test/:_auth": btoa("me:auth-secret"),
  });
  credentials.takeFrom("https://me:url-secret@c.test/");
  const forms = [
    "bearer/secret",
    "bearer%2Fsecret",
    "basic-secret",
    btoa("me:basic-secret"),
    "stray-secret",
    "npm-secret",
    "auth-secret",
    btoa("me:auth-secret"),
    "url-secret",
  ];
  expect(forms.map((form) => redact(`<${form}>`))).toEqual(forms.map(() => "<***>"));
  expect(redact("me at https://never:seen@d.test/x@1")).toBe("me at https://d.test/x@1");
});
