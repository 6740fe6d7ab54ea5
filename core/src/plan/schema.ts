import * as z from "zod";
import { isContainedPath } from "../util/paths.ts";
import { PLATFORMS, TREES } from "./platforms.ts";

export const PLAN_VERSION = 1;

const id = z.string().min(1);
const url = z.string().regex(/^https?:\/\/[!-~]+$/, "must be a percent-encoded http or https URL");
const integrity = z.string().regex(/^sha(1|256|384|512)-[A-Za-z0-9+/]+={0,2}$/, "must be one SRI hash");
const path = z.string().refine(isContainedPath, "must be a relative path that stays inside its folder");
const platforms = z.array(z.enum(PLATFORMS)).optional().describe("Where it is needed. Absent means everywhere.");

const artifactSchema = z.strictObject({
  url: url.describe("A plain GET of this URL, with redirects followed, gives the bytes."),
  integrity,
});

const responseSchema = z.strictObject({
  url: url.describe("The URL that Deno asks for."),
  headers: z.record(z.string(), z.string()).describe("Those that Deno keeps. A redirect has a `location`."),
  artifact: url.optional().describe("The artifact that is its body."),
  variesByUserAgent: z.literal(true).optional().describe("Only Deno gets these bytes, so steps hold them as text."),
});

const nodePackageSchema = z.strictObject({
  name: path,
  version: z.string(),
  modules: z.record(path, id).describe("What it may require: from the name under node_modules to a package's id."),
  bin: z.record(path, path).optional().describe("From a command's name to its file in the package."),
  scripts: z.record(z.string(), z.string()).optional().describe("Its preinstall, install and postinstall scripts."),
  runScripts: z.literal(true).optional().describe("The user allowed its scripts."),
  path: path.optional().describe("Its folder in the node-modules tree."),
  local: z.string().optional().describe("For a linked package, its source folder, relative to the lock's."),
});

const packageSchema = z.strictObject({
  id,
  plugin: z.string(),
  dependencies: z.array(id),
  artifacts: z.array(artifactSchema),
  group: z.string().optional().describe("Packages of one group change together, and may be downloaded as one."),
  responses: z.array(responseSchema).optional().describe("What hosts answered for it, as pinned."),
  platforms,
  node: nodePackageSchema.optional().describe("Present if Node can load the package."),
});

const step = {
  tree: z.enum(TREES),
  path,
  package: id.optional().describe("The package that the step lays out."),
  platforms,
};
const executable = z.literal(true).optional();

const stepSchema = z.discriminatedUnion("kind", [
  z
    .strictObject({ kind: z.literal("place"), ...step, url, trailer: z.string().optional(), executable })
    .describe("Copies an artifact to `path`, followed by `trailer`."),
  z
    .strictObject({ kind: z.literal("extract"), ...step, url, executables: z.array(path).optional() })
    .describe(
      "Unpacks a gzipped tarball into `path`, less each entry's first component. Links are skipped, and the last " +
        "duplicate wins. A file is executable if its owner could execute it, or if `executables` names it.",
    ),
  z
    .strictObject({ kind: z.literal("write"), ...step, text: z.string(), executable })
    .describe("Writes `text` to `path`, as UTF-8."),
  z
    .strictObject({ kind: z.literal("link"), ...step, target: z.string().min(1), local: z.literal(true).optional() })
    .describe("Makes a symlink. `target` is relative to the link's folder or, with `local`, to the lock's."),
  z
    .strictObject({ kind: z.literal("patch"), ...step, name: z.string(), diff: z.string() })
    .describe("Applies the unified diff `name` to the extracted folder `path`, as `patch -p1` does with no fuzz."),
]);

const importerSchema = z.strictObject({
  path: z.string().describe('Its folder, relative to the lock\'s: "." or a workspace member.'),
  modules: z.record(path, id).describe("From the name under node_modules to a package's id."),
  nodeModules: path
    .optional()
    .describe(
      "The folder of the node-modules tree that its own node_modules links to. Absent where the root's serves.",
    ),
});

const projectSchema = z.strictObject({
  nodeModulesDir: z.enum(["auto", "manual"]).optional().describe("Absent where Deno uses no node_modules."),
  nodeModulesLinker: z
    .literal("hoisted")
    .optional()
    .describe("In a hoisted tree, a package has a folder for each of its extract steps. Absent means isolated."),
  vendor: z.literal(true).optional(),
});

export const planSchema = z.strictObject({
  version: z.literal(PLAN_VERSION),
  lock: z.strictObject({
    name: z.string().describe("The lock's file name."),
    digest: z.string().describe("SHA-256, in hex, of the lock's characters from ! to ~, so that layout is ignored."),
  }),
  registries: z
    .strictObject({ jsr: url, npm: url, scopes: z.record(z.string(), url) })
    .describe("The registries that the trees are laid out for. Deno must run with the same."),
  project: projectSchema
    .optional()
    .describe("What the project's deno.json chooses. Absent where all is as by default."),
  importers: z.array(importerSchema).describe("The project's own folders, with the Node packages that each declares."),
  packages: z.array(packageSchema).describe("Sorted by id."),
  steps: z.array(stepSchema).describe("Sorted by tree and path. Patches are applied after all else, in their order."),
});

export type Plan = z.infer<typeof planSchema>;
export type Package = z.infer<typeof packageSchema>;
export type NodePackage = z.infer<typeof nodePackageSchema>;
export type Importer = z.infer<typeof importerSchema>;
export type ProjectOptions = z.infer<typeof projectSchema>;
export type Artifact = z.infer<typeof artifactSchema>;
export type Step = z.infer<typeof stepSchema>;
export type Registries = Plan["registries"];

/** The plan's format, as JSON Schema. */
export function planJsonSchema(): Record<string, unknown> {
  return { title: "denofetch plan", ...z.toJSONSchema(planSchema) };
}
