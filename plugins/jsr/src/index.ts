import { definePlugin } from "@denofetch/core";

export const jsrPlugin = definePlugin({ name: "jsr", apply() {} });
