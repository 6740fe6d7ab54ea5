# A script that runs denofetch with no network, on downloads that Nix has made. See run.sh.
{
  runCommand,
  util,
  denofetch,
}:

{
  # Each has a `path`, and either a `hash` or `recursive`.
  downloads,
  # From a path, relative to the project's folder, to the file or folder that belongs there.
  files ? { },
  flags ? [ ],
  # What makes denofetch take the registries that the downloads are for.
  environment ? { },
}:

let
  list =
    map (
      entry: { inherit (entry) path; } // util.optionalAttrs (!entry.recursive or false) { inherit (entry) hash; }
    ) downloads;
  settings = util.assignments { denofetch = "${denofetch}/bin/denofetch"; } + ''
    files=(${util.quoteAll (builtins.concatMap (path: [ path files.${path} ]) (builtins.attrNames files))})
    flags=(${util.quoteAll flags})
    environment=(${util.quoteAll (map (name: "${name}=${environment.${name}}") (builtins.attrNames environment))})
  '';
  folder = runCommand "deno-engine" { } ''
    mkdir "$out"
    printf %s ${util.quote (builtins.toJSON list)} >"$out/downloads.json"
    printf %s ${util.quote settings} | cat - ${./run.sh} >"$out/run.sh"
  '';
in
"${folder}/run.sh"
