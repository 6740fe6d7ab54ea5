import { definePlugin } from "@denofetch/core";

export const dirAdapter = definePlugin({ name: "dir", apply() {} });
