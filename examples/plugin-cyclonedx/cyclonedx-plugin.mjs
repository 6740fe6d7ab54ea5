import { definePlugin } from "denofetch";
import { syncFolder } from "denofetch/toolkit";

function hashOf(integrity) {
  const [algorithm, base64] = integrity.split("-");
  return { alg: `SHA-${algorithm.slice(3)}`, content: Buffer.from(base64, "base64").toString("hex") };
}

function componentOf({ id, artifacts }) {
  const [, registry, name = id, version] = /^(npm|jsr):(@?[^@]+)@([^_]+)/.exec(id) ?? [];
  return {
    type: "library",
    "bom-ref": id,
    name,
    version,
    purl: registry === "npm" ? `pkg:npm/${name.replace("@", "%40")}@${encodeURIComponent(version)}` : undefined,
    externalReferences: artifacts.map(({ url, integrity }) => ({
      type: "distribution",
      // Deno takes a few characters in a URL that CycloneDX does not.
      url: url.replace(/[\^|`{}]/g, encodeURIComponent),
      hashes: [hashOf(integrity)],
    })),
  };
}

/** Adds `--adapter cyclonedx`, which writes the plan as a CycloneDX 1.6 bill of materials. */
export default definePlugin({
  name: "cyclonedx",
  apply({ hooks }) {
    hooks.emit.for("cyclonedx").tapPromise("cyclonedx", async (plan, { out, check }) => {
      // It has no timestamp and no serial number, so that one plan always gives one file.
      const bom = {
        bomFormat: "CycloneDX",
        specVersion: "1.6",
        components: plan.packages.map(componentOf),
        dependencies: plan.packages.map(({ id, dependencies }) => ({ ref: id, dependsOn: dependencies })),
      };
      const files = new Map([["bom.cdx.json", { content: `${JSON.stringify(bom, null, 2)}\n` }]]);
      const { changed } = await syncFolder(out, files, { check });
      return { changed };
    });
  },
});
