// Real packages, installed from a served mirror by clients with their default settings.
import { createProject, GRAPHS, startNetwork } from "../support/index.mjs";
import { clientProject } from "./package-managers.ts";
import { serve, stopServers } from "./support.ts";

const PROGRAM = `[
  require("cowsay").say({ text: "inside" }).split("\\n")[1],
  require("react-dom/server").renderToString(require("react").createElement("b", null, require("ms")(60000))),
  require("@node-rs/crc32").crc32("gap"),
].join(" ")`;
const PACKAGES = ["cowsay", "ms", "react", "react-dom", "@node-rs/crc32"];

let net, mirror;

beforeAll(async () => {
  net = await startNetwork();
  await net.npm.publishReal(GRAPHS.small);
  const outside = createProject(net);
  await outside.denofetch(["mirror", "save", "disk", ...PACKAGES]);
  net.reset();
  net.offline = true;
  mirror = await serve(outside.path("disk"), { network: net });
});
afterAll(() => Promise.all([stopServers(), net.close()]));

test.each(["Deno", "npm", "pnpm", "Yarn 4"])("%s adds them by name, and the origin is never asked", async (client) => {
  const project = clientProject(net, client, `${mirror.url}/npm/`, { "package.json": {} });
  await project.manage(["add", ...PACKAGES.map((name) => (client === "Deno" ? `npm:${name}` : name))]);
  expect(await project.print(PROGRAM)).toBe("< inside > <b>1m</b> 2654613357");
  expect([...net.requests.splice(0), ...net.tunnels.splice(0)]).toEqual([]);
});
