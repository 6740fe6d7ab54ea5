// Reads what a built package offers to programs, as sorted lists of names.
import { symlinkSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { createProject, readFiles, REPO, run } from "../support/index.mjs";

const ENTRY_POINTS = ["index", "toolkit", "testing"];

/** Each exported name, and each member of an exported type or class, as `toolkit: FolderPart.key`. */
export function exportedTypes(dist) {
  const ts = createRequire(import.meta.url)("typescript");
  const files = ENTRY_POINTS.map((entry) => join(dist, `${entry}.d.ts`));
  const program = ts.createProgram(files, { module: ts.ModuleKind.NodeNext, lib: ["lib.es5.d.ts"], types: [] });
  const checker = program.getTypeChecker();
  const membersOf = (exported) => {
    const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
    const type = checker.getDeclaredTypeOfSymbol(symbol);
    const members =
      type.isUnion() && type.types.every((each) => each.isLiteral()) ? type.types.map(({ value }) => value) : [];
    const isRecord = members.length === 0 && !checker.isArrayLikeType(type);
    return isRecord ? type.getProperties().map(({ name }) => name) : members;
  };
  return ENTRY_POINTS.flatMap((entry, index) =>
    checker
      .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(files[index])))
      .flatMap((symbol) => [symbol.name, ...membersOf(symbol).map((member) => `${symbol.name}.${member}`)])
      .map((name) => `${entry}: ${name}`),
  ).sort();
}

/** Each command with each flag that its help lists, as `mirror serve --port <>`. */
export async function commandsAndFlags(cli, command = []) {
  const { stdout } = await run(process.execPath, [cli, ...command, "--help"]);
  const flags = [...stdout.matchAll(/^ {2}(?:(-\w), )?(--[\w-]+)( <)?/gm)].flatMap(([, short, long, value]) =>
    [short, long].filter(Boolean).map((flag) => (value ? `${flag} <>` : flag)),
  );
  const lines = flags.map((flag) => [...command, flag].join(" "));
  const list = /^Commands:\n((?: .*\n?)+)/m.exec(stdout)?.[1] ?? "";
  for (const [, name] of list.matchAll(/^ {2}(?!help\b)(\w+)/gm)) {
    lines.push(...(await commandsAndFlags(cli, [...command, name])));
  }
  return lines.sort();
}

/** Runs fixtures/program.mjs with the package in `packageDir` installed, and gives what it prints. */
export async function runProgram(packageDir) {
  const project = createProject(undefined, {
    ...readFiles(join(REPO, "tests/promises/fixtures")),
    "node_modules/.keep": "",
  });
  symlinkSync(packageDir, project.path("node_modules/denofetch"));
  symlinkSync(join(REPO, "node_modules/zod"), project.path("node_modules/zod"));
  symlinkSync(join(REPO, "node_modules/tar"), project.path("node_modules/tar"));
  return JSON.parse((await project.run(process.execPath, ["program.mjs"])).stdout);
}
