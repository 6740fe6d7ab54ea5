import { definePlugin, type LockEntry, STAGES } from "@denofetch/core";
import { parsePackageSpecifier, integritySource } from "@denofetch/core/toolkit";
import { layOutJsr } from "./layout.ts";
import { JsrPackages } from "./packages.ts";
import { TypeDependencies } from "./type-dependencies.ts";

export const jsrPlugin = definePlugin({
  name: "jsr",
  apply(context) {
    const { hooks, registries, settings } = context;
    const typeDependencies = new TypeDependencies(context);
    const packages = new JsrPackages(context, typeDependencies);

    /** Old locks also hash a package's files one by one, as remote modules. This gives the id of such a file's package. */
    const packageOfFile = ({ id, integrity }: LockEntry): string | undefined => {
      const match =
        integrity &&
        id.startsWith(registries.jsr) &&
        /^(@[^/]+\/[^/]+)\/(\d[^/]*)\//.exec(id.slice(registries.jsr.length));
      return match ? `jsr:${match[1]}@${match[2]}` : undefined;
    };

    hooks.resolve.tap("jsr", (resolution) => {
      for (const entry of resolution.lock.entries)
        if (entry.kind === "jsr" || packageOfFile(entry)) resolution.claim(entry.id);
      resolution.provide({
        supports: (specifier) => parsePackageSpecifier(specifier)?.scheme === "jsr",
        plan: (specifier, plan) => packages.provide(specifier, plan),
        onRequired: (specifier, id) => typeDependencies.noteImport(specifier, id),
      });
    });

    hooks.plan.tapPromise("jsr", async (plan) => {
      const vouchedBy = integritySource("lock", settings);
      await Promise.all(
        plan.claimed.map((entry) => {
          const { id, integrity } = entry;
          if (entry.kind === "jsr") return plan.attempt(id, () => packages.plan(entry, plan));
          // Deno 2 checks such a file against its package's manifest, so that is needed too.
          const owner = packageOfFile(entry)!;
          return plan.add({ id, group: owner, requires: [owner], artifacts: [{ url: id, integrity, vouchedBy }] });
        }),
      );
    });

    hooks.plan.tapPromise({ name: "jsr", stage: STAGES.plan.types }, (plan) => typeDependencies.plan(plan));

    hooks.transform.tap("jsr", (layout) => layOutJsr(layout, registries.jsr));
  },
});
