// Gathers the licences of the packages that are bundled into dist/, since their terms ask for that.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";

const readJson = (path) => JSON.parse(readFileSync(path, "utf8"));

function notice(folder) {
  const { name, version, license } = readJson(`${folder}/package.json`);
  const files = readdirSync(folder).filter((file) => /^(licen[cs]e|copying|notice)/i.test(file));
  if (files.length === 0 && !license) throw new Error(`${name} is bundled, but states no licence.`);
  const texts = files.sort().map((file) => readFileSync(`${folder}/${file}`, "utf8").trim());
  return [`${name}@${version} (${license ?? "see below"})`, ...texts].join("\n\n");
}

const inputs = Object.keys(readJson(".cache/bundle-meta.json").inputs);
const folders = new Set(inputs.flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []));
const notices = [...new Set([...folders].map(notice))].sort();
const heading = "The files in this folder include code from these packages.";
writeFileSync("dist/THIRD-PARTY-LICENSES.txt", `${[heading, ...notices].join(`\n\n${"-".repeat(80)}\n\n`)}\n`);
