import { DenofetchError } from "@denofetch/core";
import { decodeText, parsePackageSpecifier, withoutCredentials } from "@denofetch/core/toolkit";
import semver from "semver";
import { isPackageName } from "./routes.ts";
import { isTag } from "./store/packages.ts";

const HINT = "Write one a line: name, name@range, name@tag, jsr:@scope/name@range or a module's URL.";

function toSpecifier(text: string): string | undefined {
  if (/^https?:\/\/\S+$/.test(text)) return URL.canParse(text) ? text : undefined;
  const { scheme, name = "", range, subpath } = parsePackageSpecifier(text.replace(/^(?!npm:|jsr:)/, "npm:")) ?? {};
  // To npm, a bare `a/b` is a repository on GitHub.
  if (!isPackageName(name) || (subpath && !text.startsWith(`${scheme}:`))) return undefined;
  if (scheme === "jsr" && !name.startsWith("@")) return undefined;
  if (range && !isTag(range) && semver.validRange(range, { loose: true }) === null) return undefined;
  return `${scheme}:${name}${range ? `@${range}` : ""}`;
}

/** The specifiers that the arguments name or, with none, the lines of `input`. Each is given once. */
export async function readPackageList(args: string[], input: AsyncIterable<Buffer> | Buffer[]): Promise<string[]> {
  const isPiped = args.length === 0;
  const chunks = [];
  for await (const chunk of input) chunks.push(chunk);
  const lines = isPiped ? decodeText(Buffer.concat(chunks)).split("\n") : args;
  const specifiers = new Set<string>();
  for (const [index, line] of lines.entries()) {
    // Trimming also drops the BOM of each list that `cat` has joined on.
    const text = line.replace(/(^|\s)#.*/, "").trim();
    const specifier = toSpecifier(text);
    if (specifier) specifiers.add(specifier);
    else if (text !== "") {
      const place = isPiped ? `Line ${index + 1} of the list` : "An argument";
      const isMarker = /^([<=>])\1{6}/.test(text);
      const shown = JSON.stringify(withoutCredentials(text).slice(0, 100));
      const fault = isMarker ? "is a merge conflict marker" : `is not a package: ${shown}`;
      throw new DenofetchError(isMarker ? "MERGE_CONFLICT" : "PACKAGE_INVALID", `${place} ${fault}.`, {
        hint: isMarker ? "Resolve the merge conflict." : HINT,
      });
    }
  }
  if (specifiers.size > 0) return [...specifiers];
  throw new DenofetchError("USAGE", "No package is named, and the list on stdin is empty.", {
    hint: HINT,
    usage: true,
  });
}
