import { DenofetchError, type Registries, type Settings } from "@denofetch/core";
import { isHttpUrl } from "@denofetch/core/toolkit";
import { defaultUrl as DEFAULT_NPM_REGISTRY } from "registry-url";
import type { Credentials } from "./credentials.ts";
import type { Npmrc, NpmrcValue } from "./npmrc.ts";

/** The registries that Deno would use here. Credentials in their URLs move to `credentials`. */
export function findRegistries(npmrc: Npmrc, env: Settings["env"], credentials: Credentials): Registries {
  const base = (setting: string, { text, unset }: NpmrcValue): string => {
    // The value is never shown, since a password with a "/" or "#" in it is one way to get here.
    const invalid = (fault: string): DenofetchError =>
      new DenofetchError("REGISTRY_INVALID", `${setting} ${fault}.`, {
        hint: "Set it to the registry's whole URL, such as https://npm.example.com/. Percent-encode any password in it.",
      });
    if (unset) throw invalid(`names the variable ${unset}, which is not set`);
    if (!isHttpUrl(text.trim())) throw invalid("is not an http or https URL");
    if (/[?#]/.test(text)) throw invalid("has a query or a fragment");
    return new URL(credentials.takeFrom(text.trim())).href.replace(/\/?$/, "/");
  };
  const fromEnv = (name: string): string | undefined => (env[name] ? base(name, { text: env[name] }) : undefined);
  const fromNpmrc = (key: string): string | undefined =>
    npmrc.get(key)?.text ? base(`${key} in .npmrc`, npmrc.get(key)!) : undefined;

  const scopes: Record<string, string> = { "@jsr": fromEnv("JSR_NPM_URL") ?? "https://npm.jsr.io/" };
  for (const key of npmrc.keys()) {
    const scope = /^(@[^\s:=]+):registry$/.exec(key)?.[1];
    const url = scope && fromNpmrc(key);
    if (url) scopes[scope] = url;
  }
  // `npm run` exports npm_config_registry, in lower case. Deno ignores that, so it must not move the tree.
  const npm = fromEnv("NPM_CONFIG_REGISTRY") ?? fromNpmrc("registry") ?? DEFAULT_NPM_REGISTRY;
  return { jsr: fromEnv("JSR_URL") ?? "https://jsr.io/", npm, scopes };
}
