import { definePlugin } from "@denofetch/core";

export const projectPlugin = definePlugin({ name: "project", apply() {} });
