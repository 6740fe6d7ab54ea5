import { isBuiltin } from "node:module";
import type { Node } from "oxc-parser";
import type { ImportAt, ImportKind } from "./types.ts";

const ASSET_TYPES = new Set<unknown>(["text", "bytes", "css"]);
const SCRIPT_SUFFIX = /\.[cm]?[jt]sx?$/;

/** The fixed parts of a string, a template or a sum of them. `undefined` stands for a computed part. */
function partsOf(node: Node): (string | undefined)[] {
  if (node.type === "Literal" && typeof node.value === "string") return [node.value];
  if (node.type === "TemplateLiteral")
    return node.quasis.flatMap(({ value, tail }) => (tail ? [value.cooked ?? ""] : [value.cooked ?? "", undefined]));
  if (node.type === "BinaryExpression" && node.operator === "+") return [...partsOf(node.left), ...partsOf(node.right)];
  if (node.type === "TSAsExpression" || node.type === "TSNonNullExpression") return partsOf(node.expression);
  return [undefined];
}

function named(kind: ImportKind, node: Node | null | undefined): ImportAt[] {
  if (!node) return [];
  const parts = partsOf(node);
  if (!parts.includes(undefined)) return [{ kind, specifier: parts.join(""), offset: node.start }];
  const pattern = {
    prefix: parts.slice(0, parts.indexOf(undefined)).join(""),
    suffix: parts.slice(parts.lastIndexOf(undefined) + 1).join(""),
  };
  return [{ kind, pattern, offset: node.start }];
}

/** The name of an identifier, of a property's key, or of the member that an expression takes. */
function nameOf(node: Node | undefined): unknown {
  if (node?.type === "MemberExpression") return nameOf(node.property);
  return node?.type === "Identifier" ? node.name : node?.type === "Literal" ? node.value : undefined;
}

function isImportMeta(node: Node | undefined, property: string): boolean {
  return node?.type === "MemberExpression" && node.object.type === "MetaProperty" && nameOf(node) === property;
}

function valueAt(entries: readonly Node[], key: string): Node | undefined {
  for (const entry of entries) {
    if ((entry.type === "Property" || entry.type === "ImportAttribute") && nameOf(entry.key) === key)
      return entry.value;
  }
  return undefined;
}

function propertiesOf(node: Node | null | undefined): Node[] {
  return node?.type === "ObjectExpression" ? node.properties : [];
}

function withAssetMark(imports: ImportAt[], attributes: readonly Node[], phase?: string | null): ImportAt[] {
  const type = valueAt(attributes, "type");
  const isAsset = phase === "source" || (type?.type === "Literal" && ASSET_TYPES.has(type.value));
  return isAsset ? imports.map((each) => ({ ...each, isAsset })) : imports;
}

/** `url` for `url.href` and `url.toString()`. */
function withoutConversion(node: Node): Node {
  const member = node.type === "CallExpression" ? node.callee : node;
  const isConversion = member.type === "MemberExpression" && ["href", "toString"].includes(String(nameOf(member)));
  return isConversion ? member.object : node;
}

/** The specifier in `import.meta.resolve(specifier)` or `new URL(specifier, import.meta.url)`. */
function resolvedSpecifier(node: Node): Node | undefined {
  if (node.type === "CallExpression" && isImportMeta(node.callee, "resolve")) return node.arguments[0];
  return node.type === "NewExpression" && isImportMeta(node.arguments[1], "url") ? node.arguments[0] : undefined;
}

/** Collects the imports of one syntax tree. */
class ImportCollector {
  /** Expressions that were taken as the argument of an `import()` or a worker, and must not count twice. */
  readonly #taken = new Set<Node>();

  importsOf(node: Node): ImportAt[] {
    switch (node.type) {
      case "ImportDeclaration":
        if (node.importKind === "type") return named("type", node.source);
        return withAssetMark(named("static", node.source), node.attributes, node.phase);
      case "ExportAllDeclaration":
      case "ExportNamedDeclaration":
        if (node.exportKind === "type") return named("type", node.source);
        return withAssetMark(named("static", node.source), node.attributes);
      case "ImportExpression": {
        const attributes = propertiesOf(valueAt(propertiesOf(node.options), "with"));
        return withAssetMark(this.#loaded(node.source) ?? this.#dynamic(node.source), attributes, node.phase);
      }
      case "TSImportType":
        return named("type", node.source);
      case "TSExternalModuleReference":
        return named("static", node.expression);
      case "TSModuleDeclaration":
        // A wildcard loads nothing, and neither does a built-in module, which Node's own types declare.
        return named("type", node.id)
          .filter(({ specifier }) => specifier && !/\*|^node:/.test(specifier) && !isBuiltin(specifier))
          .map((each) => ({ ...each, isAugmentation: true }));
      case "CallExpression":
        if (node.callee.type === "Identifier" && node.callee.name === "require")
          return named("require", node.arguments[0]);
        return this.#resource(node);
      case "NewExpression":
        return nameOf(node.callee) === "Worker" && node.arguments[0]
          ? this.#worker(node.arguments[0])
          : this.#resource(node);
      default:
        return [];
    }
  }

  #dynamic(argument: Node): ImportAt[] {
    const url = withoutConversion(argument);
    const isPath = url.type === "CallExpression" && /^(toFileUrl|pathToFileURL)$/.test(String(nameOf(url.callee)));
    if (isPath) return [{ kind: "dynamic", pattern: { prefix: "file:", suffix: "" }, offset: argument.start }];
    return named("dynamic", argument);
  }

  /** Gives nothing unless the argument is resolved against the module's own URL. */
  #loaded(argument: Node): ImportAt[] | undefined {
    const url = withoutConversion(argument);
    const specifier = resolvedSpecifier(url);
    if (!specifier) return undefined;
    this.#taken.add(url);
    return named("resource", specifier).map((each) => ({ ...each, isLoaded: true }));
  }

  #worker(argument: Node): ImportAt[] {
    const url = withoutConversion(argument);
    const absolute = named("resource", url.type === "NewExpression" ? url.arguments[0] : url).filter(({ specifier }) =>
      URL.canParse(specifier ?? ""),
    );
    return this.#loaded(argument) ?? absolute.map((each) => ({ ...each, isLoaded: true }));
  }

  /** A computed one counts only if it names a script, since most name data. */
  #resource(node: Node): ImportAt[] {
    if (this.#taken.has(node)) return [];
    return named("resource", resolvedSpecifier(node)).filter(
      ({ pattern }) => !pattern || SCRIPT_SUFFIX.test(pattern.suffix),
    );
  }
}

/** The imports in a syntax tree, in no order. */
export function importsInTree(root: Node): ImportAt[] {
  const collector = new ImportCollector();
  const found: ImportAt[] = [];
  const pending: object[] = [root];
  for (let node = pending.pop(); node; node = pending.pop()) {
    if ("type" in node) found.push(...collector.importsOf(node as Node));
    for (const child of Object.values(node)) if (typeof child === "object" && child !== null) pending.push(child);
  }
  return found;
}
