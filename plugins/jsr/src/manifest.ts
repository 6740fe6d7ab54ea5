import * as z from "zod";

const written = z.object({ text: z.string() });
const templatePart = z.object({ type: z.string(), value: z.string().optional() });

const dependencySchema = z.object({
  type: z.string().optional(),
  kind: z.string().optional(),
  specifier: z.string().optional(),
  argument: z.union([z.string(), z.array(templatePart)]).nullish(),
  typesSpecifier: written.nullish(),
  /** `moduleGraph1` has these in place of `typesSpecifier`. */
  leadingComments: z.array(written).optional(),
});

const moduleSchema = z.object({
  dependencies: z.array(dependencySchema).default([]),
  tsReferences: z.array(written).default([]),
  jsdocImports: z.array(written).default([]),
  selfTypesSpecifier: written.nullish(),
  jsxImportSource: written.nullish(),
  jsxImportSourceTypes: written.nullish(),
});

export type GraphModule = z.infer<typeof moduleSchema>;

/** A module is checked only when it is reached. One in a form that we do not know is parsed instead. */
export function parseGraphModule(json: unknown): GraphModule | undefined {
  return moduleSchema.safeParse(json).data;
}

const graph = z.record(z.string(), z.unknown()).nullish();

/** A package version's `<version>_meta.json`. Paths start with `/`. */
export const manifestSchema = z.object({
  manifest: z.record(z.string(), z.object({ checksum: z.string() })),
  exports: z.union([z.string(), z.record(z.string(), z.string())]).default({}),
  moduleGraph1: graph,
  moduleGraph2: graph,
});

export type Manifest = z.infer<typeof manifestSchema>;

/** A package's `meta.json`. */
export const versionListSchema = z.object({
  versions: z.record(z.string(), z.object({ yanked: z.boolean().optional(), createdAt: z.unknown().optional() })),
});
