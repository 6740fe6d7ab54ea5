import { definePlugin } from "denofetch";
import { PLATFORMS } from "denofetch/toolkit";
import * as z from "zod";

/** Puts a native library at `$DENO_DIR/ffi/<platform>/<name>`. */
export default definePlugin({
  name: "ffi",
  options: z.strictObject({ name: z.string(), urls: z.partialRecord(z.enum(PLATFORMS), z.url()) }),
  apply({ hooks, options: { name, urls } }) {
    hooks.plan.tap("ffi", (plan) => {
      for (const [platform, url] of Object.entries(urls)) {
        // With no integrity, each build is pinned in denofetch.lock on first sight.
        plan.add({ id: `ffi:${name}/${platform}`, platforms: [platform], artifacts: [{ url }] });
      }
    });
    hooks.transform.tap("ffi", (layout) => {
      for (const [platform, url] of Object.entries(urls)) layout.place(url, `ffi/${platform}/${name}`);
    });
  },
});
