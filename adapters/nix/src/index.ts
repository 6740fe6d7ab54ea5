import { definePlugin } from "@denofetch/core";

export const nixAdapter = definePlugin({ name: "nix", apply() {} });
