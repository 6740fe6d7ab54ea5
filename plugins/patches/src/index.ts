import { definePlugin } from "@denofetch/core";

export const patchesPlugin = definePlugin({ name: "patches", apply() {} });
