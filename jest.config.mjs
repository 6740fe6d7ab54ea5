export default {
  testEnvironment: "node",
  testMatch: ["**/*.test.ts"],
  roots: ["core", "libs", "plugins", "adapters", "cli", "tests"].map((folder) => `<rootDir>/${folder}`),
  extensionsToTreatAsEsm: [".ts"],
  transform: { "\\.ts$": ["@swc/jest", { jsc: { target: "es2023" } }] },
  globalSetup: "<rootDir>/tests/support/jest-setup.mjs",
  testSequencer: "<rootDir>/tests/support/sequencer.mjs",
  testTimeout: 300_000,
};
