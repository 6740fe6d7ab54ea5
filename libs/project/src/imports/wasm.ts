/** Node has it, but its types come only with the DOM's. */
declare const WebAssembly: {
  compile(bytes: Uint8Array): Promise<object>;
  Module: { imports(module: object): { module: string }[] };
};

/** The modules that a Wasm file imports. It is compiled, never run. */
export async function importsInWasm(bytes: Uint8Array): Promise<{ kind: "static"; specifier: string }[]> {
  const module = await WebAssembly.compile(bytes).catch(() => undefined);
  return module ? WebAssembly.Module.imports(module).map((entry) => ({ kind: "static", specifier: entry.module })) : [];
}
