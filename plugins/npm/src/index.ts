import { definePlugin } from "@denofetch/core";

export const npmPlugin = definePlugin({ name: "npm", apply() {} });
