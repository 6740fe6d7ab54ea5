// Writes modules that import others in every way that Deno knows.
//
// A target is something to import: `{ kind, specifierFor(importer) }`. Its kind is "ts" or "js" for a module that prints
// a line as it loads, "types" for a declaration file, "jsx" for a JSX import source, or another key of `FORMS`.

/** The first import of an entry point. Modules queue their dynamic imports in it, so that these run in a fixed order. */
export const SETUP = 'Reflect.set(globalThis, "later", []);\n';
export const RUN_QUEUE = 'for (const load of Reflect.get(globalThis, "later")) await load();\n';

const later = (body) => `Reflect.get(globalThis, "later").push(async () => { ${body} });`;

const CODE_FORMS = [
  (from) => `import ${from};`,
  (from, name) => `import * as ${name} from ${from}; void ${name};`,
  (from) => `export * from ${from};`,
  (from, name) => `export * as ${name} from ${from};`,
  (from) => later(`await import(${from});`),
];

const FORMS = {
  ts: CODE_FORMS,
  js: CODE_FORMS,
  json: [
    (from, name) => `import ${name} from ${from} with { type: "json" }; console.log(${name});`,
    (from) => later(`console.log((await import(${from}, { with: { type: "json" } })).default);`),
  ],
  wasm: [(from, name) => `import { seven as ${name} } from ${from}; console.log(typeof ${name});`],
  asset: [
    (from, name) => `import ${name} from ${from} with { type: "text" }; console.log(JSON.stringify(${name}));`,
    (from, name) => `import ${name} from ${from} with { type: "bytes" }; console.log(${name}.join());`,
    (from) => later(`console.log((await import(${from}, { with: { type: "text" } })).default.length);`),
  ],
  worker: [
    (from) =>
      later(`const worker = new Worker(new URL(${from}, import.meta.url), { type: "module" });
        await new Promise((done) => (worker.onmessage = ({ data }) => done(console.log(data))));
        worker.terminate();`),
  ],
  resolved: [(from) => later(`await import(import.meta.resolve(${from}));`)],
  npm: [
    (from, name) => `import * as ${name} from ${from}; console.log(${name}.describe());`,
    (from, name) => `import { describe as ${name} } from ${from}; console.log(${name}());`,
    (from) => later(`console.log((await import(${from})).describe());`),
  ],
};

const TYPE_FORMS = {
  ts: [
    (from, name) => `import type * as ${name} from ${from};`,
    (from, name) => `export type ${name} = typeof import(${from});`,
    (from) => `export type * from ${from};`,
  ],
  js: [(from, name) => `/** @typedef {typeof import(${from})} ${name} */`],
  types: [
    (from, name) => `import * as ${name} from ${from};`,
    (from, name) => `import type * as ${name} from ${from};`,
    (from, name) => `export type ${name} = typeof import(${from});`,
    (from) => `export * from ${from};`,
  ],
};

/** One module's text, put together line by line. */
export class Source {
  #random;
  #pragmas = [];
  #lines = [];

  /** `module` has a `kind`, and a `name` that is unique in its world. */
  constructor(random, module) {
    this.#random = random;
    this.module = module;
  }

  /** Imports a target to run it, or for its types alone if either side has no code. */
  import(target) {
    if (this.module.kind === "types" || target.kind === "types") return this.importTypes(target);
    const line = this.#random.pick(FORMS[target.kind])(this.#quote(target), this.#newName());
    if (target.types && line.startsWith("import") && this.#random.chance(0.7)) {
      this.#lines.push(`// ${this.#random.pick(["@ts-types", "@deno-types"])}=${this.#quote(target.types)}`);
    }
    this.#lines.push(line);
  }

  /** Most often to run it. */
  importAnyhow(target) {
    if (this.#random.chance(0.15)) this.importTypes(target);
    else this.import(target);
  }

  importTypes(target) {
    if (!["ts", "js", "types", "npm"].includes(target.kind)) return;
    if (target.kind === "types" && this.module.kind !== "js" && this.#random.chance(0.3)) {
      return this.reference(this.#random.pick(["path", "types"]), target);
    }
    this.#lines.push(this.#random.pick(TYPE_FORMS[this.module.kind])(this.#quote(target), this.#newName()));
  }

  /** Gives a JavaScript module its declarations. */
  declareWith(target) {
    if (this.#random.chance(0.5)) return this.reference("types", target);
    this.#pragmas.push(`/* @ts-self-types=${this.#quote(target)} */`);
  }

  reference(attribute, target) {
    this.#pragmas.push(`/// <reference ${attribute}=${this.#quote(target)} />`);
  }

  /** Uses JSX, from `target` or else from the project's `jsxImportSource`. */
  useJsx(target) {
    if (target)
      this.#pragmas.push(`/** @jsxRuntime automatic */\n/** @jsxImportSource ${target.specifierFor(this.module)} */`);
    this.#lines.push("console.log(<b>jsx</b>);");
  }

  toString() {
    const { kind, name } = this.module;
    const own =
      kind === "types" ? `export declare const ${name}: 1;` : `console.log("${name}");\nexport const ${name} = 1;`;
    return [...this.#pragmas, ...this.#lines, own, ""].join("\n");
  }

  #quote(target) {
    return JSON.stringify(target.specifierFor(this.module));
  }

  #newName() {
    return `${this.module.name}_${this.#lines.length}`;
  }
}

/** A target that has one spelling. */
export const fixed = (kind, specifier) => ({ kind, specifierFor: () => specifier });

/** The path from the module at `from` to `to`, as an import spells it. */
export function relativeSpecifier(from, to) {
  const [folders, parts] = [from.split("/").slice(0, -1), to.split("/")];
  while (folders.length > 0 && parts.length > 1 && folders[0] === parts[0])
    [folders, parts].forEach((list) => list.shift());
  return ("../".repeat(folders.length) || "./") + parts.join("/");
}
