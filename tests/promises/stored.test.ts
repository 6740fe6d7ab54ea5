// The second promise: what a release stored opens whole. record.mjs wrote the archives, with the release itself.
import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { extract } from "tar";
import { serve, stopServers } from "../mirror/support.ts";
import { createStore, MODERN_NIX } from "../nix/support.mjs";
import {
  createProject,
  describeWith,
  readFiles,
  readTree,
  REPO,
  run,
  startNetwork,
  tempDir,
} from "../support/index.mjs";
import { publishHosts } from "./hosts.mjs";
import { OTHER_LOCKS, OUTPUTS, PROJECTS } from "./projects.mjs";

const RELEASES = join(REPO, "tests/promises/releases");
const RUN = ["run", "-A", "main.ts"];
const ALL = ["--platform", "all"];

const net = await startNetwork();
afterEach(() => net.reset());
afterAll(() => Promise.all([stopServers(), net.close()]));

describe.each(readdirSync(RELEASES))("what %s stored", (version) => {
  const stored = tempDir("stored");
  extract({ file: join(RELEASES, version, "stored.tar.gz"), cwd: stored, sync: true, preservePaths: true });
  beforeAll(() => publishHosts(net, readFiles(join(stored, "tarballs"))));

  const copy = (from, to) => cpSync(join(stored, from), to, { recursive: true, verbatimSymlinks: true });

  /** The project on a new machine. Of the release's outputs it has only `outputs`. */
  function checkOut(name, outputs = []) {
    const project = createProject(net);
    copy(`${name}/project`, project.dir);
    project.remove(...Object.keys(OUTPUTS).filter((folder) => !outputs.includes(folder)));
    return project;
  }

  describe.each(Object.entries(PROJECTS))("for the project %s:", (name, { deno, prints }) => {
    const read = (path) => readFileSync(join(stored, name, path), "utf8");
    const expectToRun = async (project, options) =>
      expect((await project.denoOffline(deno, RUN, options)).stdout).toBe(prints);

    test("the pins pass --frozen as they are, and Deno runs and checks offline", async () => {
      const project = checkOut(name);
      await project.denofetch(["--frozen"]);
      expect(project.read("denofetch.lock")).toBe(read("project/denofetch.lock"));
      await expectToRun(project);
      await project.denoOffline(deno, ["check", "--allow-import", "main.ts"]);
    });

    test("the plan is valid, and today's has the same downloads and every path", async () => {
      const plan = JSON.parse(read("plan.json"));
      const script = `import { planSchema } from "denofetch"; import { json } from "node:stream/consumers";
        console.log(JSON.stringify(planSchema.parse(await json(process.stdin))));`;
      const parsed = await run(process.execPath, ["--input-type=module", "-e", script], {
        cwd: REPO,
        input: read("plan.json"),
      });
      expect(JSON.parse(parsed.stdout)).toMatchObject(plan);

      const today = JSON.parse((await checkOut(name).denofetch(["plan", "--json", "--frozen"])).stdout);
      const downloads = ({ packages }) => packages.map(({ id, artifacts }) => ({ id, artifacts }));
      const paths = ({ steps }) => steps.map(({ tree, path }) => `${tree}: ${path}`);
      expect(downloads(today)).toEqual(downloads(plan));
      expect(paths(plan).filter((path) => !paths(today).includes(path))).toEqual([]);
      expect([today.lock, today.registries]).toMatchObject([plan.lock, plan.registries]);
    });

    test("the cache answers every request", async () => {
      const project = checkOut(name);
      copy(`${name}/cache`, project.cacheDir);
      await project.denofetch(["--offline", "--frozen", ...ALL]);
      await expectToRun(project);
    });

    test.each(Object.entries(OUTPUTS))(
      "a plain run brings %s up to date, and keeps the user's files",
      async (folder, flags) => {
        const [old, fresh] = [checkOut(name, [folder]), checkOut(name)];
        const mine = folder === ".deno-dir" ? ["mine.txt", "npm/mine.test/mine/1.0.0/mine.txt"] : ["mine.txt"];
        old.write(Object.fromEntries(mine.map((path) => [`${folder}/${path}`, path])));
        await Promise.all([old, fresh].map((project) => project.denofetch([...ALL, ...flags])));

        expect(mine.map((path) => old.read(`${folder}/${path}`))).toEqual(mine);
        expect(old.tree(folder, { ignore: /^\.denofetch-state|mine\.txt$/ })).toEqual(fresh.tree(folder));
        await old.denofetch(["--frozen", "--check", ...ALL, ...flags]);
        if (folder === ".deno-dir") await expectToRun(old);
      },
    );

    test("the mirror serves the project with no other host, and can be added to", async () => {
      const disk = tempDir("mirror");
      copy(`${name}/mirror`, disk);
      const { url } = await serve(disk, { network: net });
      const project = checkOut(name);
      expect(await net.record(() => project.denofetch(["--frozen", "--mirror", url]))).toEqual([]);
      await expectToRun(project);

      net.npmAt("https://npm.stored.test/").publish("newcomer@1.0.0");
      await project.denofetch(["mirror", "save", disk, "newcomer"]);
      const index = (text) => text.trim().split("\n");
      expect(index(readFileSync(join(disk, "index.txt"), "utf8"))).toEqual(
        expect.arrayContaining([...index(read("mirror/index.txt")), "npm:newcomer@1.0.0"]),
      );
    });

    test.each(["with", "without"])("the hash of fetchDenoDeps is the same, %s the pins", async (pins) => {
      const project = checkOut(name);
      if (pins === "without") project.remove("denofetch.lock");
      const flags = pins === "with" ? ["--frozen"] : [];
      expect((await project.denofetch(["--adapter", "nix-hash", ...flags])).stdout).toBe(read("nix-hash"));
    });

    describeWith(MODERN_NIX.needs, "with today's Nix library,", () => {
      test.each(["byHash", "byFolder"])("%s builds a tree on which Deno runs", async (attr) => {
        const project = checkOut(name, ["nix-deps"]);
        const args = { project: project.dir, library: join(REPO, "adapters/nix/lib"), hash: read("nix-hash") };
        const store = await createStore(MODERN_NIX, net);
        const { paths } = await store.nixBuild(join(REPO, "tests/promises/stored.nix"), `${attr}.denoDir`, { args });
        cpSync(paths[0], project.path("built"), { recursive: true, verbatimSymlinks: true });
        await project.run("chmod", ["-R", "u+w", "built"]);
        await expectToRun(project, { denoDir: "built" });
      });
    });
  });

  test.each(Object.entries(OTHER_LOCKS))("the pins of the project %s pass --frozen", async (name, { flags }) => {
    const project = checkOut(name);
    const before = readTree(project.dir);
    const { stdout } = await project.denofetch(["--frozen", "--json", ...flags]);
    expect(JSON.parse(stdout)).toMatchObject({ ok: true, changed: true, pinsChanged: false });
    expect(readTree(project.dir, { ignore: /^(\.deno-dir|node_modules)\// })).toEqual(before);
  });
});
