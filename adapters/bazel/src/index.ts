import { definePlugin } from "@denofetch/core";

export const bazelAdapter = definePlugin({ name: "bazel", apply() {} });
