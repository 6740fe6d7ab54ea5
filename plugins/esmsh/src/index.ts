import { remoteModulePlugin } from "@denofetch/plugin-https";
import { groupOf, portableUrls } from "./urls.ts";

/** Modules from esm.sh, which builds each for the client that asks. */
export const esmshPlugin = remoteModulePlugin({
  name: "esmsh",
  owns: ({ hostname }) => hostname === "esm.sh" || hostname.endsWith(".esm.sh"),
  groupOf,
  portableUrls,
});
