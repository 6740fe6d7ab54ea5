import { DENO_VERSIONS, denoBinary } from "./denos.mjs";
import { nodeBinary } from "./nodes.mjs";
import { GRAPHS, npmGraph } from "./npm-graphs.mjs";

/** Downloads what the suites share, so that no test spends its time on that. */
export async function warmTestCache() {
  await Promise.all([
    ...DENO_VERSIONS.map(denoBinary),
    ...[20, 24].map(nodeBinary),
    ...Object.values(GRAPHS).map(npmGraph),
  ]);
}
