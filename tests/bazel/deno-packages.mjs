import { cachedFolder, LATEST_DENO, readFiles } from "../support/index.mjs";
import { npmWorkspace } from "../support/npm-client.mjs";

/** Deno's own packages: the real one of the latest version for this machine, and stand-ins for the rest. */
export async function publishDeno(network, version = LATEST_DENO) {
  for (const platform of ["darwin-arm64", "darwin-x64", "linux-arm64-glibc", "linux-x64-glibc"]) {
    const id = `@deno/${platform}@${version}`;
    const isHost = version === LATEST_DENO && platform.startsWith(`${process.platform}-${process.arch}`);
    network.npm.publish(id, { deno: `Deno for ${platform}` }, isHost ? { tarball: await realTarball(id) } : {});
  }
}

async function realTarball(id) {
  const folder = await cachedFolder(`tarballs/${id.replace("/", "+")}`, async (draft) => {
    const { npm } = await npmWorkspace();
    await npm("pack", id, `--pack-destination=${draft}`);
  });
  return Object.values(readFiles(folder))[0];
}
