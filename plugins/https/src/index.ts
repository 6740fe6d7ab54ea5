import { groupOf } from "./group.ts";
import { remoteModulePlugin } from "./remote-plugin.ts";

export type { ModuleHost } from "./module-host.ts";
export { remoteModulePlugin } from "./remote-plugin.ts";

/** Remote modules on any host that no other plugin knows. */
export const httpsPlugin = remoteModulePlugin({ name: "https", fallback: true, owns: () => true, groupOf });
