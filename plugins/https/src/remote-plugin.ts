import type { Plugin } from "@denofetch/core";
import { isHttpUrl } from "@denofetch/core/toolkit";
import { layOutModules } from "./layout.ts";
import type { ModuleHost } from "./module-host.ts";
import { RemoteModules } from "./remote-modules.ts";

/** A plugin that plans a host's modules as Deno loads them: with their headers, redirects and types. */
export function remoteModulePlugin(host: ModuleHost): Plugin {
  return {
    name: host.name,
    apply(context) {
      const { hooks, log } = context;
      const modules = new RemoteModules(host, context);
      const owns = (specifier: string): boolean => isHttpUrl(specifier) && host.owns(new URL(specifier));

      hooks.resolve.tap(host.name, (resolution) => {
        const { fallback } = host;
        for (const { kind, id } of resolution.lock.entries) {
          if (kind === "remote" && (fallback || owns(id))) resolution.claim(id, { fallback });
        }
        resolution.provide({
          supports: owns,
          fallback,
          async plan(url, plan, options) {
            await (options?.asset ? modules.planAsset(url, plan) : modules.planModule(url, undefined, plan));
            return url;
          },
        });
      });

      hooks.plan.tapPromise(host.name, async (plan) => {
        const { redirects } = plan.lock;
        for (const [url, location] of host.fallback ? Object.entries(redirects) : []) {
          if (isHttpUrl(url) && isHttpUrl(location)) modules.addRedirect(url, location, plan);
        }
        await Promise.all(
          plan.claimed.map(({ id, integrity }) => {
            if (!isHttpUrl(id))
              return log.warn(`The lock's remote entry "${id}" is not an http or https URL, and is skipped.`);
            // Deno follows the redirect, and never looks at the hash.
            return Object.hasOwn(redirects, id)
              ? undefined
              : plan.attempt(id, () => modules.planModule(id, integrity, plan));
          }),
        );
      });

      hooks.transform.tapPromise(host.name, (layout) => layOutModules(layout, host.name, modules.planned, context));
    },
  };
}
