import { readdirSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { GRAPHS, LATEST_DENO, mixedProject, readTree, REPO, startNetwork, tempDir } from "../support/index.mjs";
import { createStore, describeEachNix, dirTree, generate, npmProject, once } from "./support.mjs";

const net = await startNetwork();
afterAll(() => net.close());
afterEach(() => net.reset());

const mixed = once(async () => {
  const project = await mixedProject(net);
  await generate(project);
  await project.denofetch(["--tree", "vendor", "--out", "expected-vendor"]);
  return project;
});

const real = once(async () => {
  const specs = ["react@18.3.1", "react-dom@18.3.1", "@node-rs/crc32@1.10.6"];
  await net.npm.publishReal(GRAPHS.small);
  const project = await npmProject(net, specs);
  await generate(project);
  return project;
});

const oneMore = once(async () => {
  const project = (await mixed()).clone();
  net.npm.publish("one-more@1.0.0", { "index.js": "" });
  await project.denoOnline(LATEST_DENO, ["add", "npm:one-more"]);
  await generate(project);
  return project;
});

const oneTarball = once(async () => {
  await mixed();
  const project = await npmProject(net, ["mixed-host@1"]);
  await generate(project);
  return project;
});

test("the generated folder holds the library as shipped, is the same on any machine, and needs few tarballs", async () => {
  const project = await mixed();
  expect(readTree(project.path("deno-deps/lib"), { ignore: /^shared\// })).toEqual(
    readTree(join(REPO, "adapters/nix/lib")),
  );

  const other = project.clone({ name: "elsewhere" });
  const requests = await net.record(() => other.denofetch(["--adapter", "nix", "--frozen"]));
  expect(other.tree("deno-deps", { ignore: null })).toEqual(project.tree("deno-deps", { ignore: null }));
  expect(requests.filter(({ url }) => url.endsWith(".tgz") && !url.includes("mixed-cjs"))).toEqual([]);

  await other.denofetch(["--adapter", "nix", "--check"]);
  other.write({ "deno-deps/downloads.data": "[]" });
  const { exitCode, stderr } = await other.denofetch(["--adapter", "nix", "--check"], { reject: false });
  expect([exitCode, stderr]).toEqual([1, expect.stringContaining("downloads.data")]);
});

test("the user's files in the folder stay, and one in the way is named", async () => {
  const project = (await oneTarball()).clone();
  project.write({ "lib/mine.nix": "mine", "default.nix": "mine" });
  const { exitCode, stderr } = await project.denofetch(["--adapter", "nix", "--out", "."], { reject: false });
  expect([exitCode, stderr]).toEqual([1, expect.stringContaining("default.nix")]);
  expect([project.read("default.nix"), project.exists("plan.data")]).toEqual(["mine", false]);

  project.remove("default.nix");
  await project.denofetch(["--adapter", "nix", "--out", "."]);
  expect([project.read("lib/mine.nix"), project.exists("lib/default.nix")]).toEqual(["mine", true]);
});

describeEachNix("deps.denoDir", (nix) => {
  let project, store, first;
  beforeAll(async () => {
    project = await mixed();
    store = await createStore(nix, net);
    first = await store.buildFor(project, "denoDir");
  });

  test("equals the dir adapter's tree, and Deno runs from it", async () => {
    expect(readTree(first.paths[0])).toEqual(project.expectedTree);
    const denoDir = tempDir("deno-dir");
    await project.run("ln", ["-s", ...readdirSync(first.paths[0]).map((name) => join(first.paths[0], name)), denoDir]);
    expect((await project.denoOffline(LATEST_DENO, ["run", "-A", "main.ts"], { denoDir })).stdout).toBe(
      project.expected,
    );
  });

  test("takes one derivation for each tarball of this platform, JSR package and group, and one for the layout", () => {
    expect(first.built).toEqual([
      "cdn.jsdelivr.net-types",
      "deno-dir",
      "deno.land-x-shout-1.0.0",
      "esm.sh-mixed-esm-2.1.0",
      "esm.sh-mixed-esm-dep-1.0.0",
      "geometry",
      "jsr-mixed-greet-1.0.0",
      "jsr-mixed-words-0.2.0",
      "mixed-cjs-1.0.0.tgz",
      "mixed-host-1.0.0.tgz",
      "mixed-peer-1.0.0.tgz",
      "native-linux-x64-1.0.0.tgz",
    ]);
  });

  test("deps.vendor equals the dir adapter's, with no further download", async () => {
    const { paths, built } = await store.buildFor(project, "vendor");
    expect(readTree(paths[0])).toEqual(project.tree("expected-vendor"));
    expect(built).toEqual(["vendor"]);
  });

  test("needs nothing from pkgs but runCommand", async () => {
    expect(readTree(await store.build(project, "denoDir", { fixture: "bare.nix" }))).toEqual(project.expectedTree);
  });

  test("one more npm package costs one download", async () => {
    const changed = await oneMore();
    net.reset();
    const { paths, built } = await store.buildFor(changed, "denoDir");
    expect(net.requests.map(({ url }) => url)).toEqual([`${net.npm.url}one-more/-/one-more-1.0.0.tgz`]);
    expect(built).toEqual(["deno-dir", "one-more-1.0.0.tgz"]);
    expect(readTree(paths[0])).toEqual(changed.expectedTree);
  });

  test("serves another platform from the same folder", async () => {
    const { paths, built } = await store.buildFor(project, "denoDir", { args: { hostSystem: "aarch64-darwin" } });
    expect(readTree(paths[0])).toEqual(await dirTree(project, ["--platform", "darwin-arm64"]));
    expect(built).toEqual(["deno-dir", "native-darwin-arm64-1.0.0.tgz"]);
  });

  test("is the same when built again, and comes from a binary cache with no request", async () => {
    const again = await store.buildFor(project, "denoDir", { flags: ["--check"] });
    expect(again.stderr).toMatch(/checking outputs of .*deno-dir/);

    const cache = `file://${tempDir("binary-cache")}?store=${store.dir}&compression=none`;
    await store.run("nix", ["copy", "--to", cache, first.paths[0]]);
    const empty = await createStore(nix, net, {
      like: store,
      settings: [`substituters = ${cache}`, "require-sigs = false"],
    });
    net.reset();
    const { paths, built } = await empty.buildFor(project, "denoDir");
    expect([built, net.requests]).toEqual([[], []]);
    expect(readTree(empty.realPath(paths[0]))).toEqual(project.expectedTree);
  });

  test("equals the dir adapter's tree for a real graph with peers and a native package", async () => {
    const graph = await real();
    const tree = readTree(await store.build(graph, "denoDir"));
    expect(tree).toEqual(graph.expectedTree);
    expect(Object.keys(tree).filter((path) => path.endsWith(".node"))).not.toEqual([]);
  });

  test("a changed download fails the build and is not kept; flaky and compressing hosts do not", async () => {
    const fresh = await createStore(nix, net);
    const changed = [`${net.npm.url}mixed-host/-/mixed-host-1.0.0.tgz`, `${net.jsr.url}@mixed/greet/1.0.0/later.ts`];
    for (const url of changed) net.intercept(url, { body: "changed" });
    const log = await fresh.failure(project, "denoDir", { flags: ["--keep-going"] });
    expect(log).toMatch(/hash mismatch in fixed-output derivation \S+mixed-host-1.0.0.tgz/);
    expect(log).toContain(`hash mismatch in ${changed[1]}`);

    net.reset();
    net.intercept(changed[1], async ({ next }) => ({
      body: gzipSync((await next()).body),
      headers: { "content-encoding": "gzip" },
    }));
    for (const url of changed) net.intercept(url, 503, { times: 1 });
    net.intercept(changed[1], "reset", { times: 1 });
    expect(readTree(await fresh.build(project, "denoDir"))).toEqual(project.expectedTree);
  });

  test("with any option, curl takes a tarball whose own gzip is called an encoding", async () => {
    const fresh = await createStore(nix, net);
    const graph = await oneTarball();
    net.intercept(/\.tgz$/, async ({ next }) => ({ ...(await next()), headers: { "content-encoding": "gzip" } }));
    const path = await fresh.build(graph, "denoDir", { args: { curlOption: "--no-compressed" } });
    expect(readTree(path)).toEqual(graph.expectedTree);
  });
});
