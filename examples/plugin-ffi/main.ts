const platform = `${Deno.build.os}-${Deno.build.arch === "aarch64" ? "arm64" : "x64"}`;
const library = Deno.dlopen(`${Deno.env.get("DENO_DIR")}/ffi/${platform}/libadd`, {
  add: { parameters: ["i32", "i32"], result: "i32" },
});
console.log(library.symbols.add(40, 2));
