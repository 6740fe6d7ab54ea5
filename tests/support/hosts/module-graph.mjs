// What JSR records about a module in `moduleGraph1` and `moduleGraph2`. Written apart from the product's own finder
// of imports, so that a mistake there cannot hide itself.
import { parseSync } from "oxc-parser";

const range = [
  [0, 0],
  [0, 0],
];

export function moduleInfo(path, text, format) {
  const { program, comments } = parseSync(path, text);
  const pragma = (pattern, candidates = comments) =>
    candidates.flatMap(({ value }) => [...value.matchAll(pattern)].map((match) => ({ text: match[1], range })));
  const typesOf = (node) => {
    const leading = comments.filter(({ end }) => end <= node.start && text.slice(end, node.start).trim() === "");
    if (leading.length === 0) return {};
    return format === 1
      ? { leadingComments: leading.map(({ value }) => ({ text: value, range })) }
      : { typesSpecifier: pragma(/@(?:deno|ts)-types="(.+?)"/g, leading)[0] };
  };
  const references = (type) =>
    pragma(new RegExp(`^/\\s*<reference ${type}="(.+?)"`, "g")).map((found) => ({ type, ...found }));
  return {
    dependencies: [...nodes(program)].flatMap((node) => {
      const dependency = dependencyOf(node, text);
      return dependency ? [{ ...dependency, ...typesOf(node) }] : [];
    }),
    tsReferences: [...references("path"), ...references("types")],
    selfTypesSpecifier: pragma(/@ts-self-types="(.+?)"/g)[0],
    jsxImportSource: pragma(/@jsxImportSource\s+([^\s*]+)/g)[0],
    jsxImportSourceTypes: pragma(/@jsxImportSourceTypes\s+([^\s*]+)/g)[0],
    jsdocImports: /\.m?jsx?$/.test(path) ? pragma(/\{(?:typeof )?import\("(.+?)"\)/g) : [],
  };
}

function dependencyOf(node, text) {
  if (!node.source) return undefined;
  const specifier = node.source.value;
  const type = /\btype: "(\w+)"/.exec(text.slice(node.source.end, node.end))?.[1];
  const importAttributes = type && { known: { type } };
  if (node.type === "ImportExpression") {
    return { type: "dynamic", argument: specifier, argumentRange: range, importAttributes };
  }
  const typeOnly = node.type === "TSImportType" || (node.importKind ?? node.exportKind) === "type";
  const kind = `${node.type.startsWith("Export") ? "export" : "import"}${typeOnly ? "Type" : ""}`;
  return { type: "static", kind, specifier, specifierRange: range, importAttributes };
}

function* nodes(value) {
  if (typeof value !== "object" || value === null) return;
  if (typeof value.type === "string") yield value;
  for (const child of Object.values(value)) yield* nodes(child);
}
