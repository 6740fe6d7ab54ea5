import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { CURRENT_BAZEL, SHARED, TOOLCHAINS } from "./paths.mjs";

const onPath = (name) => process.env.PATH.split(delimiter).some((folder) => existsSync(join(folder, name)));
const modern = (name) => ({
  met: () => existsSync(join(TOOLCHAINS, "bin", name)),
  hint: `set DENOFETCH_TEST_TOOLCHAINS to a folder with a current bin/${name}; .ci/run makes one`,
});

const REQUIREMENTS = {
  nix: { met: () => onPath("nix-build"), hint: "install Nix (apt-get install nix-bin)" },
  bazel: { met: () => onPath("bazel"), hint: "install Bazel (apt-get install bazel-bootstrap)" },
  "modern-nix": modern("nix"),
  "modern-bazel": modern("bazel"),
  "current-bazel": {
    met: () => ["bazel-8", "bazel-9"].every((name) => existsSync(join(CURRENT_BAZEL, "bin", name))),
    hint: "set DENOFETCH_TEST_BAZEL to a folder with bin/bazel-8 and bin/bazel-9; .ci/run makes one",
  },
  nginx: { met: () => onPath("nginx"), hint: "install nginx (apt-get install nginx-light)" },
  "bsd-tools": {
    met: () => onPath("bsdtar") && onPath("original-awk"),
    hint: "install the tar and awk of macOS (apt-get install libarchive-tools original-awk)",
  },
  shared: { met: () => existsSync(join(SHARED, "locks")), hint: "put the public test files in ../shared" },
};

/**
 * `describe` for a suite that needs one of the requirements above, or a list of them.
 * Where one is missing, `body` is not called: the suite is skipped by name, or fails when CI=true.
 */
export function describeWith(needs, name, body) {
  const missing = [needs].flat().filter((need) => !REQUIREMENTS[need].met());
  if (missing.length === 0) return describe(name, body);
  const title = `${name} (to run it, ${missing.map((need) => REQUIREMENTS[need].hint).join(", and ")})`;
  if (process.env.CI !== "true") return test.skip(title, () => {});
  test(name, () => {
    throw new Error(`CI skips nothing: ${title}`);
  });
}
