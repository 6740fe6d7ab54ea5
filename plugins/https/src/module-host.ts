/** What is particular to a host of remote modules. */
export interface ModuleHost {
  name: string;
  owns(url: URL): boolean;
  /** It takes only what no other plugin does. It also lays out the lock's redirects, so there is one such host. */
  fallback?: boolean;
  /** Names the modules that change together. */
  groupOf(url: URL): string;
  /**
   * For a host that answers by user agent: URLs that may give any client what Deno gets at `url`, the likeliest first.
   * Build them from `href`, which is `url` as Deno spells it.
   */
  portableUrls?(url: URL, href: string): string[];
}
