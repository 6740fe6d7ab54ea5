// Imports point one way. ESLint says which workspace may import which; this finds circles, type imports included.
export default {
  forbidden: [
    { name: "no-circle-of-files", severity: "error", from: {}, to: { circular: true } },
    { name: "no-circle-of-folders", severity: "error", scope: "folder", from: {}, to: { circular: true } },
  ],
  options: {
    includeOnly: "^(core|cli|(libs|plugins|adapters)/[^/]+)/src/",
    exclude: "\\.test\\.ts$",
    tsPreCompilationDeps: true,
    enhancedResolveOptions: { exportsFields: ["exports"], conditionNames: ["default"] },
  },
};
