// Run it under `unshare --map-root-user --net --mount`, with a command. While that runs, far.test serves a module on
// ports 80 and 443. Its IPv4 address is 300 ms away, and its IPv6 address has no route.
import { once } from "node:events";
import { createServer } from "node:http";
import { join } from "node:path";
import { execa } from "execa";
import { tlsServer } from "../support/proxy.mjs";

const [hostsFile, program, ...args] = process.argv.slice(2);
await execa("mount", ["--bind", hostsFile, "/etc/hosts"]);
const delay = execa("python3", [join(import.meta.dirname, "delay.py")]);
await Promise.race([once(delay.stdout, "data"), delay]);

const answer = (_, res) => res.writeHead(200, { "content-type": "text/javascript" }).end("console.log('far');");
await once(createServer(answer).listen(80, "10.0.0.1"), "listening");
await once((await tlsServer("far.test", true, answer)).listen(443, "10.0.0.1"), "listening");
const { exitCode } = await execa(program, args, { stdio: "inherit", reject: false });
process.exit(exitCode);
