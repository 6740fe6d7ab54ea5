import { bazelAdapter } from "@denofetch/adapter-bazel";
import { dirAdapter } from "@denofetch/adapter-dir";
import { mirrorAdapter } from "@denofetch/adapter-mirror";
import { nixAdapter } from "@denofetch/adapter-nix";
import type { Plugin } from "@denofetch/core";
import { esmshPlugin } from "@denofetch/plugin-esmsh";
import { httpsPlugin } from "@denofetch/plugin-https";
import { jsrPlugin } from "@denofetch/plugin-jsr";
import { nodeModulesPlugin } from "@denofetch/plugin-node-modules";
import { npmPlugin } from "@denofetch/plugin-npm";
import { patchesPlugin } from "@denofetch/plugin-patches";
import { projectPlugin } from "@denofetch/plugin-project";
import { recordPlugin } from "@denofetch/plugin-record";
import { yarnPlugin } from "@denofetch/plugin-yarn";

/** In the order in which they are applied. */
export const BUILT_INS: readonly Plugin[] = [
  yarnPlugin,
  httpsPlugin,
  esmshPlugin,
  jsrPlugin,
  npmPlugin,
  projectPlugin,
  recordPlugin,
  nodeModulesPlugin,
  patchesPlugin,
  dirAdapter,
  nixAdapter,
  bazelAdapter,
  mirrorAdapter,
];
