import { definePlugin } from "@denofetch/core";

export const mirrorAdapter = definePlugin({ name: "mirror", apply() {} });
