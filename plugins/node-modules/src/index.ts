import { definePlugin } from "@denofetch/core";

export const nodeModulesPlugin = definePlugin({ name: "node-modules", apply() {} });
