import type { FetchRequest, Registries } from "@denofetch/core";
import { filePath, replayPath } from "../routes.ts";
import { asMetadataRequest } from "./requests.ts";

/** Where `mirror serve` answers a request. */
export function servedPath(request: FetchRequest, registries: Registries): string {
  if (request.integrity) return filePath(request.url);
  const metadata = asMetadataRequest(request, registries);
  if (!metadata) return replayPath(request.url);
  if (metadata.kind === "jsr") return `jsr/${metadata.path}`;
  return `npm/${metadata.name.replace("/", "%2f")}?registry=${encodeURIComponent(metadata.registry)}`;
}
