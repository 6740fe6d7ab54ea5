// The zod that a config or a plugin gets where denofetch runs with no node_modules, as from its unpacked tarball.
export * from "zod";
export { default } from "zod";
