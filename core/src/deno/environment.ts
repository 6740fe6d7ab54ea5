import type { Registries } from "../plan/schema.ts";

/**
 * What makes Deno look for packages where a plan put them. Scopes can be set only in an `.npmrc`, and up to Deno 2.5
 * that file beats the variable, so give Deno both: `npmrc` is the text for one in its home folder.
 */
export function denoEnvironment(registries: Registries): { env: Record<string, string>; npmrc: string } {
  const scopes = Object.entries(registries.scopes).map(([scope, url]) => `${scope}:registry=${url}\n`);
  // Up to 2.5, Deno fails to start if a scope has the variable's URL, unless that URL has some setting.
  const anySetting = `${registries.npm.replace(/^https?:/, "")}:email=none\n`;
  return {
    env: { JSR_URL: registries.jsr, NPM_CONFIG_REGISTRY: registries.npm },
    npmrc: `registry=${registries.npm}\n${scopes.join("")}${anySetting}`,
  };
}
