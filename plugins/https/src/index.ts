import { remoteModulePlugin } from "@denofetch/core/toolkit";
import { groupOf } from "./group.ts";

/** Remote modules on any host that no other plugin knows. */
export const httpsPlugin = remoteModulePlugin({ name: "https", fallback: true, owns: () => true, groupOf });
