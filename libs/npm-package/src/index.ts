export { type Commands, commandsSchema, inspectPackage, inspectTarball, INSTALL_SCRIPTS } from "./commands.ts";
export { readTarballFiles } from "./tarball.ts";
export { caseSafeName, PLACEHOLDER_FILE, registryOf, tarballUrl, usualTarballPath } from "./names.ts";
