import { createProject, LATEST_DENO, sha256 } from "../support/index.mjs";
import { errorAbout, failure, filesHolding, hosts, lockedProject, remoteSection } from "./fixture.ts";

const net = await hosts();
const sent = (requests) => Object.fromEntries(requests.map(({ url, headers }) => [url, headers.authorization]));

test("each request to a host with several registries and modules has the credentials that Deno gives it", async () => {
  const publish = (scope, options) =>
    net.npmAt(`https://forge.test/${scope}`).publish(`@${scope}/lib@1.0.0`, { "index.js": "" }, options);
  // As on GitLab, two of them keep their tarballs outside their own path.
  for (const scope of ["red", "blue"]) {
    const tarballPath = `https://forge.test/projects/${scope}.tgz`;
    net.webAt("https://forge.test").put(`projects/${scope}.tgz`, publish(scope, { tarballPath }).tarball);
  }
  publish("open");
  const module = net.webAt("https://forge.test").put("red-raw/mod.js", "");
  const project = createProject(net, {
    "deno.json": {},
    "main.ts": `import "npm:@red/lib@1"; import "npm:@blue/lib@1"; import "npm:@open/lib@1"; import "${module}";`,
    ".npmrc": `@red:registry=https://forge.test/red/
        //forge.test/red/:_authToken=red-token
        @blue:registry=https://forge.test:443/blue
        //forge.test:443/blue/:_authToken=blue-token
        @open:registry=https://forge.test/open/`,
  });
  const byDeno = sent(await net.record(() => project.denoOnline(LATEST_DENO, ["run", "-A", "main.ts"])));
  const byUs = sent(await net.record(() => project.denofetch()));
  expect(byUs).toEqual({
    "https://forge.test/projects/red.tgz": "Bearer red-token",
    "https://forge.test/projects/blue.tgz": "Bearer blue-token",
    "https://forge.test/open/@open/lib/-/lib-1.0.0.tgz": undefined,
    [module]: undefined,
  });
  for (const [url, header] of Object.entries(byUs)) expect([url, byDeno[url]]).toEqual([url, header]);
});

test("a token does not follow a redirect down to http, and the refusal says so", async () => {
  const section = remoteSection(net.webAt("https://down.test"), ["mod.js"]);
  net.intercept("https://down.test", {
    status: 302,
    headers: { location: "http://down.test/mod.js?signature=s1gned" },
  });
  net.intercept("http://down.test", 401);
  const stderr = await failure(lockedProject(net, section), [], { env: { DENO_AUTH_TOKENS: "the-token@down.test" } });
  expect(Object.values(sent(net.requests))).toEqual(["Bearer the-token", undefined]);
  expect(stderr).toContain("from https to http");
  expect(stderr).not.toContain("s1gned");
});

test("credentials that a host puts into a header, a redirect or its metadata are not stored", async () => {
  const web = net.webAt("https://echo.test");
  const login = "me:ech0ed-pass@";
  web.put("end.d.ts", "");
  web.redirect("moved.d.ts", `https://${login}echo.test/end.d.ts`);
  const remote = Object.fromEntries(
    ["https://", "//"].map((start, index) => [
      web.put(`${index}.js`, "", { "x-typescript-types": `${start}${login}echo.test/moved.d.ts` }),
      sha256(""),
    ]),
  );
  const { integrity } = net.npm.publish("echo@1.0.0");
  net.intercept(/\/echo$/, async ({ next }) => {
    const { headers, body } = await next();
    // Some JSON writers escape every slash.
    return { headers, body: body.replaceAll("https://", `https://${login}`).replaceAll("/", "\\/") };
  });
  const project = lockedProject(net, { version: "4", remote, npm: { "echo@1.0.0": { integrity } } });
  await project.denofetch();
  expect(project.read("denofetch.lock")).toContain(`${web.url}end.d.ts`);
  expect([project.dir, project.cacheDir].flatMap((folder) => filesHolding(folder, "ech0ed"))).toEqual([]);
});

test("a token that no header can hold is named as the likely cause, and is not printed", async () => {
  const section = remoteSection(net.webAt("https://odd.test"), ["mod.js"]);
  const stderr = await failure(lockedProject(net, section), [], {
    env: { DENO_AUTH_TOKENS: "first-half\nsecond-half@odd.test" },
  });
  expect(errorAbout(stderr, "odd.test")).toContain("REQUEST_INVALID");
  expect(stderr).toMatch(/hint: .*line break.*token/);
  expect(stderr).not.toContain("-half");
});
