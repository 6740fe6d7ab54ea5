import type { NpmSettings, Settings } from "@denofetch/core";
import type { Npmrc, NpmrcFiles } from "./npmrc.ts";

function countIn(text: string | undefined): number | undefined {
  return text !== undefined && /^\s*\d+\s*$/.test(text) ? Number(text) : undefined;
}

/** Each key has its own order of variables and files in Deno. A value that Deno cannot read counts as unset. */
export function findNpmSettings({ project, home }: NpmrcFiles, env: Settings["env"]): NpmSettings {
  const valuesOf = (key: string): string[] => [project, home].flatMap((npmrc) => npmrc?.get(key)?.text.trim() ?? []);
  const replaceHost = env.NPM_CONFIG_REPLACE_REGISTRY_HOST ?? env.npm_config_replace_registry_host;

  // The variable stands in for the key in each file, so it beats the home folder's only where the project has a file.
  const ageInEnv = countIn(env.NPM_CONFIG_MIN_RELEASE_AGE) ?? countIn(env.npm_config_min_release_age);
  const ageIn = (npmrc: Npmrc | undefined): number | undefined =>
    npmrc && (countIn(npmrc.get("min-release-age")?.text) ?? ageInEnv);

  const noDowngrade = {
    exclude: valuesOf("trust-policy-exclude[]").flatMap((lines) => lines.split("\n")),
    ignoreAfterMinutes: valuesOf("trust-policy-ignore-after")
      .map(countIn)
      .find((minutes) => minutes !== undefined),
  };
  return {
    replaceRegistryHost: (replaceHost ?? valuesOf("replace-registry-host")[0])?.trim() || "npmjs",
    minReleaseAgeDays: ageIn(project) ?? ageIn(home) ?? ageInEnv,
    noDowngrade: valuesOf("trust-policy").includes("no-downgrade") ? noDowngrade : undefined,
  };
}
