// `npm run demo`: runs the main job on a copy of examples/basic, then real Deno on the result with no network.
import { installAndBuild } from "../tests/support/setup.mjs";

installAndBuild();
const { createProject, denoBinary, LATEST_DENO, readFiles, startNetwork } = await import("../tests/support/index.mjs");

const SHOWN = { stdout: "inherit", stderr: "inherit" };
const example = readFiles("examples/basic");
const specs = Object.values(JSON.parse(example["deno.json"]).imports).map((specifier) =>
  specifier.slice("npm:".length),
);

console.log(`# npm fetches Deno ${LATEST_DENO} and the example's packages, which a registry on loopback then serves.`);
const network = await startNetwork();
try {
  await Promise.all([network.npm.publishReal(specs), denoBinary(LATEST_DENO)]);
  const project = createProject(network, example, { name: "basic" });
  console.log("\n$ denofetch");
  await project.denofetch([], SHOWN);

  await network.close();
  console.log("\n# The registry is gone, and any request from Deno would fail this demo.");
  for (const command of ["check main.ts", "run --cached-only --allow-read --allow-env main.ts"]) {
    console.log(`\n$ DENO_DIR=.deno-dir deno ${command}`);
    await project.denoOffline(LATEST_DENO, command.split(" "), SHOWN);
  }
} finally {
  await network.close();
}
