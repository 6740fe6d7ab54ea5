import { rmSync } from "node:fs";
import { join } from "node:path";
import { readFiles, REPO, writeFiles } from "../support/index.mjs";

const asText = (files) => Object.fromEntries(Object.entries(files).map(([path, bytes]) => [path, bytes.toString()]));

/** Holds `files`, from a path to its content, against tests/golden/files/<name>. `npm run golden` writes them there. */
export function expectGolden(name, files) {
  const folder = join(REPO, "tests/golden/files", name);
  if (process.env.DENOFETCH_TEST_UPDATE_GOLDEN) {
    rmSync(folder, { recursive: true, force: true });
    writeFiles(folder, files);
  }
  expect(asText(files)).toEqual(asText(readFiles(folder)));
}
