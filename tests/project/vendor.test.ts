import { DENO_VERSIONS, mixedProject, startNetwork } from "../support/index.mjs";

const net = await startNetwork();
afterAll(() => net.close());

const land = net.webAt("https://deno.land");
const SCRIPT = { "content-type": "application/javascript" };
const AWKWARD = [
  land.put("Upper/Case.ts", "export {};"),
  land.put("folder.js/con/a-name-that-is-longer-than-thirty-bytes.ts", "export {};"),
  land.put("query.ts?a=1&b=/2", "export {};"),
  land.put("no-extension", "export {};", SCRIPT),
  land.put("slash/", "export {};", SCRIPT),
  land.put("really-script.ts", "export {};", SCRIPT),
  land.put("sp%20ace/*st:ar.ts", "export {};"),
  land.put("warned.ts", "export {};", { "x-deno-warning": "Old." }),
  land.redirect("Moved/Away", "/Upper/Case.ts"),
  net.webAt("https://other.test:8443").put("mod.ts", "export {};"),
];
net.jsr.publish("@odd/names@1.0.0-RC.1", { "mod.ts": 'import "./Lib/Big.ts";', "Lib/Big.ts": "export {};" });

describe.each(DENO_VERSIONS)("a vendored project on Deno %s", (version) => {
  let project, theirs, theirManifest;
  beforeAll(async () => {
    project = await mixedProject(net, version);
    project.write({
      "deno.json": { ...project.readJson("deno.json"), vendor: true },
      "awkward.ts": [...AWKWARD, "jsr:@odd/names@1.0.0-RC.1"].map((url) => `import "${url}";`).join("\n"),
    });
    // With a lock, Deno takes the redirects from there, and leaves them out of its manifest.
    project.remove("deno.lock");
    await project.denoOnline(version, ["install", "--allow-import", "--entrypoint", "main.ts", "awkward.ts"]);
    await project.denoOnline(version, ["check", "--allow-import", "main.ts", "awkward.ts"]);
    [theirs, theirManifest] = [project.tree("vendor"), project.read("vendor/manifest.json")];
    project.remove("vendor", "node_modules");
    await project.denofetch(["--tree", "vendor"]);
  });

  test("has every file that Deno's own has, and the same manifest", () => {
    const ours = project.tree("vendor");
    expect(Object.keys(ours)).toEqual(expect.arrayContaining(Object.keys(theirs)));
    // The lock does not say whether a redirect's location was relative.
    const absolute = (_, url, between, location) => `"${url}${between}${new URL(location, url)}"`;
    const redirect = /"(https:[^"]+)(": \{\s+"headers": \{\s+"location": ")([^"]+)"/g;
    expect(project.read("vendor/manifest.json")).toBe(theirManifest.replace(redirect, absolute));
    // Deno rewrites JSR's metadata as it copies it, differently from one release to the next.
    const isMetadata = (path) => /(meta.*|^manifest)\.json$/.test(path);
    expect(Object.keys(theirs).filter((path) => ours[path] !== theirs[path] && !isMetadata(path))).toEqual([]);
  });

  test("runs and checks with no remote/ in its DENO_DIR", async () => {
    const before = project.tree("vendor");
    await project.denofetch();
    project.remove(".deno-dir/remote");
    expect((await project.denoOffline(version, ["run", "-A", "--frozen", "main.ts"])).stdout).toBe(project.expected);
    await project.denoOffline(version, ["run", "-A", "--frozen", "awkward.ts"]);
    await project.denoOffline(version, ["check", "--allow-import", "--frozen", "main.ts", "awkward.ts"]);
    expect(project.tree("vendor")).toEqual(before);
  });
});
