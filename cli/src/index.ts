export * from "@denofetch/core";
