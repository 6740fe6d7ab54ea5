export { readManifest, runLifecycleScripts } from "./lifecycle.ts";
export { type Commands, commandsSchema, inspectPackage, inspectTarball, INSTALL_SCRIPTS } from "./commands.ts";
export { caseSafeName, PLACEHOLDER_FILE, registryOf, tarballUrl, usualTarballPath } from "./names.ts";
export { isSecretVariable, withoutSecrets } from "./secrets.ts";
export { type TarballEntry, tarballOverLimit, visitTarball } from "./tar/entries.ts";
export { readTarballFiles } from "./tarball.ts";
