// The paths that the server and its clients agree on. They are relative to the mirror's URL.
import { DenofetchError } from "@denofetch/core";

/** Says which bytes the client expects, for a URL that has answered in more than one way. */
export const INTEGRITY_HEADER = "denofetch-integrity";

const NAME = /^(@[\w~!*'()-][\w.~!*'()-]*\/)?(?!\.\.?$|-$)[\w.~!*'()-]+$/;

export function isPackageName(name: string): boolean {
  return name.length <= 214 && NAME.test(name);
}

/** An artifact's bytes. It has no scheme, since Bazel's rewrite rules see none. */
export function filePath(url: string): string {
  return url.replace(/^https?:\/\//, "files/");
}

/** The origin's own answer, with its redirect and headers unchanged. */
export function replayPath(url: string): string {
  return url.replace(/^(https?):\/\//, "answers/$1/");
}

/** Reads `usualTarballPath`, and depot's spelling, which repeats the scope. */
export function parseTarballPath(path: string): { name: string; version: string } | undefined {
  const [, scope = "", base, version] = /^(@[^/]+\/)?([^/]+)\/-\/\1?\2-([^/]+)\.tgz$/.exec(path) ?? [];
  return base && version ? { name: scope + base, version } : undefined;
}

/** The version whose tarball a registry would keep at `url`. `likely` is tried first, since its path may end like a scope. */
export function parseTarballUrl(
  url: string,
  likely: string,
): { registry: string; name: string; version: string } | undefined {
  const plain = url.replace(/%2f/gi, "/").replace(/%40/g, "@").replace(/%2b/gi, "+");
  const guessed = /^(https?:\/\/.+?\/)(?:@[^/]+\/)?[^/]+\/-\/(?:@[^/]+\/)?[^/]+$/.exec(plain)?.[1];
  for (const registry of [likely, guessed]) {
    const release = registry && plain.startsWith(registry) && parseTarballPath(plain.slice(registry.length));
    if (release) return { registry, ...release };
  }
  return undefined;
}

export interface MirrorAddress {
  /** Ends in `/`, and holds no credential. */
  base: string;
  /** From a user and password in the URL. */
  authorization?: string;
}

export function parseMirrorUrl(text: string): MirrorAddress {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !/^https?:$/.test(url.protocol)) {
    // The text is not repeated, since it may hold a password.
    throw new DenofetchError("MIRROR_URL_INVALID", "The mirror's address is not an http or https URL.", {
      hint: "Give the URL that `denofetch mirror serve` prints, such as http://127.0.0.1:4880.",
      usage: true,
    });
  }
  // People copy the npm registry's URL as readily as the server's.
  const base = url.origin + url.pathname.replace(/\/*$/, "/").replace(/\/npm\/$/, "/");
  if (!url.username && !url.password) return { base };
  const login = Buffer.from(unescape(`${url.username}:${url.password}`), "latin1");
  return { base, authorization: `Basic ${login.toString("base64")}` };
}
