// Usage: deno run read-config.js FOLDER. Prints the project's node_modules mode and whether it vendors.
/* global Deno */
const [folder] = Deno.args;
const read = (name) => {
  try {
    return Deno.readTextFileSync(`${folder}/${name}`);
  } catch {
    return undefined;
  }
};

// JSON with comments is a JavaScript expression, and this one is the project's own.
const config = new Function(`return (${(read("deno.json") ?? read("deno.jsonc"))?.trim() || "{}"}\n)`)();
const implied = read("package.json") !== undefined ? "manual" : config.vendor ? "auto" : "none";
const mode = { true: "auto", false: "none" }[config.nodeModulesDir] ?? config.nodeModulesDir ?? implied;
console.log(mode, config.vendor === true ? "vendor" : "");
