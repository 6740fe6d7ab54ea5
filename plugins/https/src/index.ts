import { definePlugin } from "@denofetch/core";

export const httpsPlugin = definePlugin({ name: "https", apply() {} });
