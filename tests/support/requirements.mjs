import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { SHARED, TOOLCHAINS } from "./paths.mjs";
import { SHARED_HINT } from "./summary.mjs";

const onPath = (name) => process.env.PATH.split(delimiter).some((folder) => existsSync(join(folder, name)));
const installed = (...names) => ({
  met: () => names.every((name) => existsSync(join(TOOLCHAINS, "bin", name))),
  hint: "call sudo .ci/install-tools",
});

const REQUIREMENTS = {
  nix: { met: () => onPath("nix-build"), hint: "install Nix (apt-get install nix-bin)" },
  bazel: { met: () => onPath("bazel"), hint: "install Bazel (apt-get install bazel-bootstrap)" },
  "modern-nix": installed("nix"),
  "modern-bazel": installed("bazel"),
  "current-bazel": installed("bazel-8", "bazel-9", "buildifier"),
  nginx: { met: () => onPath("nginx"), hint: "install nginx (apt-get install nginx-light)" },
  "bsd-tools": {
    met: () => onPath("bsdtar") && onPath("original-awk"),
    hint: "install the tar and awk of macOS (apt-get install libarchive-tools original-awk)",
  },
  shared: { met: () => existsSync(join(SHARED, "locks")), hint: SHARED_HINT },
};

/**
 * `describe` for a suite that needs one of the requirements above, or a list of them.
 * Where one is missing, `body` is not called: the suite is skipped by name, or fails when CI=true.
 * Only "shared" may be missing in CI too, since no script can install it.
 */
export function describeWith(needs, name, body) {
  const missing = [needs].flat().filter((need) => !REQUIREMENTS[need].met());
  if (missing.length === 0) return describe(name, body);
  const title = `${name} (to run it, ${missing.map((need) => REQUIREMENTS[need].hint).join(", and ")})`;
  if (process.env.CI !== "true" || missing.every((need) => need === "shared")) return test.skip(title, () => {});
  test(name, () => {
    throw new Error(`CI skips nothing: ${title}`);
  });
}
