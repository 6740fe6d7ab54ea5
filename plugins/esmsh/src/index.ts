import { definePlugin } from "@denofetch/core";

export const esmshPlugin = definePlugin({ name: "esmsh", apply() {} });
