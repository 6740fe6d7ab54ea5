import type { Tree } from "@denofetch/core";

/** Where each tree goes by default, below the project's folder. */
export const TREE_FOLDERS: Record<Tree, string> = {
  "deno-dir": ".deno-dir",
  vendor: "vendor",
  "node-modules": "node_modules",
};
