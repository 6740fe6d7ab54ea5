import { definePlugin } from "@denofetch/core";

export const yarnPlugin = definePlugin({ name: "yarn", apply() {} });
