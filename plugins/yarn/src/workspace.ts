import { join, relative, resolve, sep } from "node:path";
import { DenofetchError, type FileReader } from "@denofetch/core";
import { parseJsonFile, readTextFile } from "@denofetch/core/toolkit";
import { readProject } from "@denofetch/project";
import * as z from "zod";
import { isLocal, type Ranges, type Source } from "./parse.ts";

const text = z.string().optional().catch(undefined);
const ranges = z
  .record(z.string(), z.unknown())
  .catch({})
  .transform((record) => Object.entries(record).filter(([, range]) => typeof range === "string"))
  .transform((entries) => Object.fromEntries(entries) as Ranges);

const packageJsonSchema = z.object({
  name: text,
  version: text,
  private: z.boolean().catch(false),
  bin: z.union([z.string(), ranges]),
  dependencies: ranges,
  devDependencies: ranges,
  optionalDependencies: ranges,
  peerDependencies: ranges,
  resolutions: ranges,
  workspaces: z.object({ nohoist: z.array(z.string()) }).catch({ nohoist: [] }),
});

export type PackageJson = z.infer<typeof packageJsonSchema>;

export interface Resolution {
  /** Matches the names that lead to a dependency, joined by `/`. */
  glob: string;
  name: string;
  range: string;
}

/** The project's folders, as Yarn reads them. A path is relative to the lock's folder. */
export class Workspace {
  readonly root: PackageJson;
  /** By path. Yarn passes over a member that lacks a name or a version. */
  readonly members = new Map<string, PackageJson & { name: string; version: string }>();
  readonly resolutions: Resolution[];

  constructor(
    source: Source,
    readonly dir: string,
    private readonly files?: FileReader,
  ) {
    const [root, ...others] = readProject(dir, files)?.folders ?? [];
    if (!root?.packageJson) {
      throw new DenofetchError("PACKAGE_JSON_NOT_FOUND", `There is no package.json beside ${source.path}.`, {
        hint: "A yarn.lock does not say what the project depends on. Put its package.json, and those of its workspaces, beside it.",
      });
    }
    this.root = this.packageJsonAt(".")!;
    for (const { path, linked, packageJson: { name, version } = {} } of others) {
      if (!linked && name && version) this.members.set(path, { ...this.packageJsonAt(path)!, name, version });
    }
    this.resolutions = Object.entries(this.root.resolutions).map(([glob, range]) => {
      const name = /(@[^/]+\/)?[^/]*$/.exec(glob)![0];
      return { glob: glob === name ? `**/${name}` : glob, name, range };
    });
  }

  /** Its local dependencies are spelled as in the lock, from the lock's folder. Gives nothing if there is no such file. */
  packageJsonAt(path: string): PackageJson | undefined {
    const file = resolve(this.dir, path, "package.json");
    const content = readTextFile(file, this.files);
    if (content === undefined) return undefined;
    const hint = "Mend the file, or restore it from version control.";
    const written = content.trim() === "" ? {} : parseJsonFile(content, { path: file, hint });
    const packageJson = packageJsonSchema.safeParse(written).data ?? packageJsonSchema.parse({});
    for (const field of [packageJson.dependencies, packageJson.devDependencies, packageJson.optionalDependencies]) {
      delete field[""];
      for (const [name, range] of Object.entries(field)) {
        if (!isLocal(range) || range.startsWith("workspace:")) continue;
        const start = /^(\w+:)?\.\//.test(range) ? "./" : "";
        field[name] = `${range.startsWith("link:") ? "link" : "file"}:${start}${this.folderOf(range, path)}`;
      }
    }
    return packageJson;
  }

  /** The path that a `file:` or `link:` range in the folder `from` names. */
  folderOf(range: string, from = "."): string {
    const target = resolve(join(this.dir, from), range.replace(/^(file|link):/, ""));
    return relative(this.dir, target).replaceAll(sep, "/") || ".";
  }
}
