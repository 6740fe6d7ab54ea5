import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { CLI, createProject, describeWith, runOffline, SHARED } from "../support/index.mjs";
import { failure } from "./oracle.ts";

/** What a lock holds, read with no help from the product: its ids, and how many edges leave each npm package. */
function contentsOf(text) {
  const lock = JSON.parse(text);
  const { jsr = {}, npm = {} } = { 2: { npm: lock.npm?.packages }, 3: lock.packages ?? {} }[lock.version] ?? lock;
  const urls = Object.keys(lock.remote ?? {}).filter((key) => URL.canParse(key));
  const edges = ({ dependencies = [], optionalDependencies = [] }) =>
    Array.isArray(dependencies) ? [...dependencies, ...optionalDependencies] : Object.values(dependencies);
  const nameOf = (edge) => /^.[^@]*/.exec(edge.replace(/^.+?@npm:/, ""))[0];
  return {
    ids: [...Object.keys(jsr).map((id) => `jsr:${id}`), ...Object.keys(npm).map((id) => `npm:${id}`), ...urls],
    npmEdges: Object.entries(npm).flatMap(([id, entry]) => edges(entry).map((edge) => [`npm:${id}`, nameOf(edge)])),
  };
}

describeWith("shared", "list --json on locks from public projects", () => {
  const folder = join(SHARED, "locks");
  const names = readdirSync(folder).filter((name) => name.endsWith(".lock"));
  const projectOf = (name) => createProject(undefined, { "deno.lock": readFileSync(join(folder, name)) });

  test.each(names.filter((name) => !name.includes("conflict")))(
    "%s loses nothing, and nothing dangles",
    async (name) => {
      const project = projectOf(name);
      const { stdout } = await runOffline(process.execPath, [CLI, "list", "--json"], { cwd: project.dir });
      const packages = JSON.parse(stdout);
      const listed = new Map(packages.map(({ id, dependencies }) => [id, dependencies]));
      const { ids, npmEdges } = contentsOf(project.read("deno.lock"));

      expect(listed.size).toBe(packages.length);
      expect(ids.filter((id) => !listed.has(id))).toEqual([]);
      expect([...listed.values()].flat().filter((id) => !listed.has(id))).toEqual([]);
      expect(npmEdges.filter(([id, to]) => !listed.get(id).some((each) => each.startsWith(`npm:${to}@`)))).toEqual([]);
    },
  );

  test("the one with merge markers is refused with that cause", async () => {
    const project = projectOf(names.find((name) => name.includes("conflict")));
    const line =
      project
        .read("deno.lock")
        .split("\n")
        .findIndex((text) => text.startsWith("<<<<<<<")) + 1;
    const message = await failure(project, ["list"]);
    expect(message).toMatch(/merge/i);
    expect(message).toMatch(new RegExp(`deno\\.lock.*\\b${line}\\b`));
  });
});
