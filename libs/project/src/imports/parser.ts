import manifest from "../../package.json" with { type: "json" };

type Parser = typeof import("oxc-parser");

let loading: Promise<Parser> | undefined;

/** The parser is native, so it is not bundled. Deno can run our package with no node_modules, and then fetches it. */
export function loadParser(): Promise<Parser> {
  return (loading ??= import("oxc-parser").catch((error: unknown) => {
    if (!process.versions.deno) throw error;
    const specifier = `npm:oxc-parser@${manifest.dependencies["oxc-parser"]}`;
    return import(specifier) as Promise<Parser>;
  }));
}
