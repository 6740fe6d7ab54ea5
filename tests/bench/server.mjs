// The benchmark's hosts, in a process of their own: TLS and HTTP/2 on loopback. Each message sets their delay.
import { startNetwork } from "../support/index.mjs";
import { publishNpm, publishSource } from "./workloads.mjs";

const copies = Number(process.argv[2]);
const network = await startNetwork();
const web = network.webAt("https://modules.test");
const [npmUrl, jsrUrl, webUrl] = await Promise.all(
  [network.npm, network.jsr, web].map((host) => network.direct(host, { tls: true })),
);
const projects = {
  npm: await publishNpm(network.npm, copies),
  source: publishSource({ jsr: network.jsr, web, webUrl }, copies),
};

// Answers come from memory, so that the hosts take as little of the machine as they can.
const answers = new Map();
network.intercept(/./, ({ url, headers, next }) => {
  const key = `${url} ${headers.accept}`;
  if (!answers.has(key)) answers.set(key, next());
  return answers.get(key);
});

process.on("message", ({ delayMs }) => {
  network.delayMs = delayMs;
  process.send({ requests: network.requests.splice(0).length });
});
process.on("disconnect", () => process.exit());
const { HTTPS_PROXY, HTTP_PROXY, NO_PROXY, DENO_CERT } = network.env;
// The proxy answers for every other host, so that nothing can leave the machine.
const env = { HTTPS_PROXY, HTTP_PROXY, NO_PROXY, DENO_CERT, NPM_CONFIG_REGISTRY: npmUrl, JSR_URL: jsrUrl };
process.send({ projects, env });
