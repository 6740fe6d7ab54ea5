import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { REPO } from "../../../tests/support/index.mjs";
import { isSecretVariable } from "./secrets.ts";

test("every variable that the docs name as a token or a secret is on the list", () => {
  const docs = readdirSync(join(REPO, "docs")).filter((name) => name.endsWith(".md"));
  const text = docs.map((name) => readFileSync(join(REPO, "docs", name), "utf8")).join();
  const names = [...new Set(text.match(/\b(DENO|DENOFETCH|DEPOT)_\w*(TOKENS?|SECRET|PASSWORD|KEY)\b/g))];
  expect(names).toEqual(expect.arrayContaining(["DEPOT_TOKEN", "DENOFETCH_MIRROR_SECRET"]));
  expect(names.filter((name) => !isSecretVariable(name))).toEqual([]);
});
