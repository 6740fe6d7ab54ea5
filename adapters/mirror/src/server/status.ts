import * as z from "zod";
import { isPackageName } from "../routes.ts";
import { type Registry, statusSchema } from "../store/format.ts";
import { isVersion } from "../store/packages.ts";
import { newsIn, setStatus, statusesOf } from "../store/status.ts";
import { type Exchange, notFound } from "./exchange.ts";

const uploadSchema = z.record(z.string().refine(isVersion), statusSchema);

/** `path` is `<npm or jsr>/<name>`. A package with no statuses is no 404: `push` takes that for an older server. */
export async function serveStatuses(exchange: Exchange, path: string): Promise<void> {
  const [, registry, name = ""] = (/^(npm|jsr)\/(.+)$/.exec(path) ?? []) as [string?, Registry?, string?];
  if (!registry || !isPackageName(name)) throw notFound();
  const { store } = exchange;
  if (!exchange.isUpload) return exchange.sendJson(await statusesOf(store, registry, name));
  const { value: offered } = await exchange.jsonBody(uploadSchema);
  for (const [version, status] of Object.entries(newsIn(offered, await statusesOf(store, registry, name)))) {
    await setStatus(store, registry, name, version, status);
  }
  exchange.sendEmpty(201);
}
