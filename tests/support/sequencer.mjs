import { createRequire } from "node:module";

const { default: Sequencer } = createRequire(import.meta.url)("@jest/test-sequencer");

/** Slowest first. Jest learns durations as it goes, but a fresh clone has none, and it would go by file size. */
const SLOW_FOLDERS = ["bazel", "nix", "package", "plugins", "node-modules", "main-job", ""].map(
  (name) => `/tests/${name}`,
);

export default class SlowFirst extends Sequencer {
  async sort(tests) {
    const rank = ({ path, context }) => {
      const index = SLOW_FOLDERS.findIndex((folder) => path.startsWith(context.config.rootDir + folder));
      return index < 0 ? SLOW_FOLDERS.length : index;
    };
    return (await super.sort(tests)).sort((a, b) => rank(a) - rank(b));
  }
}
