import { hash } from "node:crypto";
import { isSecretVariable } from "@denofetch/npm-package";

/** A variable that a run depends on. Of a secret, only whether it is set may be noted. */
export type Variable = [name: string, isSecret: boolean];

const SHAPES_THE_PLAN = /^(denofetch_|deno_|jsr_|npm_config_|xdg_|(home|userprofile)$)/i;

export function withoutUserInfo(text: string): string {
  return text.replace(/:\/\/[^/]*@/, "://");
}

/** A variable is a secret if it stands in a credential's line, or before the `@` of a URL. */
export function variablesOfNpmrc(text: string): Variable[] {
  const namesIn = (part: string): string[] => [...part.matchAll(/\$\{([^}?]+)/g)].map(([, name]) => name!);
  return text.split("\n").flatMap((line) => {
    const [key = ""] = line.split("=", 1);
    const open = namesIn(key.trim().endsWith("registry") ? withoutUserInfo(line) : key);
    return namesIn(line).map((name): Variable => [name, !open.includes(name)]);
  });
}

/** Differs once the environment could give another plan. */
export function environmentDigest(named: readonly Variable[]): string {
  const known = Object.keys(process.env).filter((name) => SHAPES_THE_PLAN.test(name));
  const variables = [...known.sort().map((name): Variable => [name, isSecretVariable(name)]), ...named];
  const values = variables.map(([name, isSecret]) => {
    const value = process.env[name];
    return [name, value && (isSecret || withoutUserInfo(value))];
  });
  return hash("sha256", JSON.stringify(values));
}
