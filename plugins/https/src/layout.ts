import { isUtf8 } from "node:buffer";
import type { Layout, Package, PluginContext } from "@denofetch/core";
import {
  decodeModule,
  integrityMismatch,
  integrityOf,
  integritySource,
  settleAll,
  withoutCharset,
} from "@denofetch/core/toolkit";
import type { ModulePin } from "./first-sight.ts";

/** Stores the responses of one plugin's packages where Deno looks for them. */
export async function layOutModules(
  layout: Layout,
  plugin: string,
  pins: ReadonlyMap<string, ModulePin>,
  context: PluginContext,
): Promise<void> {
  const packages = [...layout.packages.values()];
  // A JSR package's file may be imported by its URL too. Its package then stores it.
  const jsrFiles = new Set(
    packages.flatMap(({ id, artifacts }) => (id.startsWith("jsr:") ? artifacts.map(({ url }) => url) : [])),
  );
  const own = packages.filter((pkg) => pkg.plugin === plugin && !jsrFiles.has(pkg.id));
  await settleAll(own.map((pkg) => layOutModule(pkg, pins.get(pkg.id), layout, context)));
}

async function layOutModule(
  { id, artifacts: [artifact], responses: [response] = [] }: Package,
  pin: ModulePin | undefined,
  layout: Layout,
  { downloads, settings }: PluginContext,
): Promise<void> {
  if (!response) return;
  const { url, headers } = response;
  const placeAsServed = (): void =>
    layout.module({ url, headers, package: id, body: artifact && { artifact: artifact.url } });
  if (!artifact || !(pin?.decoded || pin?.denoOnly)) return placeAsServed();

  // The text goes into the plan, for back ends that could not download these very bytes.
  const bytes = await downloads.read(artifact);
  if (pin.isAsset) {
    return isUtf8(bytes)
      ? layout.module({ url, headers, package: id, body: { text: bytes.toString() } })
      : placeAsServed();
  }
  // Deno checks what it stored against the hash of the decoded text, so it must find that text.
  const contentType = headers["content-type"];
  const text = decodeModule(bytes, contentType);
  const expected = layout.lock.entries.find((entry) => entry.id === id)?.integrity;
  if (expected && integrityOf(text) !== expected) {
    const vouchedBy = integritySource("lock", settings);
    throw integrityMismatch({ url, integrity: expected, vouchedBy }, integrityOf(text), headers);
  }
  const decodedHeaders = contentType ? { ...headers, "content-type": withoutCharset(contentType) } : headers;
  layout.module({ url, headers: decodedHeaders, package: id, body: { text } });
}
