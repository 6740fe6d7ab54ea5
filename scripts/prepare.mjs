// Makes all of dist/, as the package ships it. npm runs this for `npm pack`, and when it installs from a git URL.
await import("./bundle.mjs");
await import("./declarations.mjs");
await import("./plan-schema.mjs");
await import("./licenses.mjs");
