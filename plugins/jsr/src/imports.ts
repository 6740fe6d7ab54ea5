import type { FoundImport } from "@denofetch/project";
import type { GraphModule } from "./manifest.ts";

export type Import = Pick<FoundImport, "kind" | "specifier" | "pattern" | "isLoaded">;

const TYPES_COMMENT = /^\s*@(?:deno|ts)-types\s*=\s*["']?([^"'\s]+)/i;

/** The imports that a manifest's module graph records for one file. */
export function importsInGraph(module: GraphModule): Import[] {
  const imports: Import[] = [];
  const add = (kind: Import["kind"], specifier: string | undefined): void =>
    void (specifier && imports.push({ kind, specifier }));
  for (const { kind, specifier, argument, typesSpecifier, leadingComments } of module.dependencies) {
    add(/Type$|Augmentation$/.test(kind ?? "") ? "type" : "static", specifier);
    add("reference", typesSpecifier?.text ?? TYPES_COMMENT.exec(leadingComments?.at(-1)?.text ?? "")?.[1]);
    if (typeof argument === "string") add("dynamic", argument);
    else if (argument)
      imports.push({
        kind: "dynamic",
        pattern: { prefix: argument[0]?.value ?? "", suffix: argument.at(-1)?.value ?? "" },
      });
  }
  for (const reference of [...module.tsReferences, module.selfTypesSpecifier]) add("reference", reference?.text);
  for (const { text } of module.jsdocImports) add("type", text);
  add("jsx", module.jsxImportSource?.text);
  add("jsx-types", module.jsxImportSourceTypes?.text);
  return imports;
}
