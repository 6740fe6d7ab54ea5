# One ordinary derivation that carries out layout steps. A step's artifact is its `source`, a file in the store.
{ runCommand, util }:

{
  name,
  steps,
  limits,
}:

let
  # An archive inside another's folder must wait for that one.
  extracted = builtins.groupBy (step: step.path) (builtins.filter (step: step.kind == "extract") steps);
  isNested = path: dirOf path != "." && (extracted ? ${dirOf path} || isNested (dirOf path));

  # Four fields a record: see lay-out.sh.
  executable = path: [ "executable" path "" "" ];
  ifExecutable = step: util.optionals (step.executable or false) (executable step.path);
  recordsOf = {
    place = step: [ "place" step.path step.source (step.trailer or "") ] ++ ifExecutable step;
    write = step: [ "write" step.path "" step.text ] ++ ifExecutable step;
    extract =
      step:
      [ (if isNested step.path then "extractNested" else "extract") step.path step.source (step.url or step.source) ]
      ++ builtins.concatMap (file: executable "${step.path}/${file}") (step.executables or [ ]);
    link = step: [ "link" step.path step.target "" ];
    patch = step: [ "patch" step.path step.name step.diff ];
    patchFile = step: [ "patchFile" step.path step.source "" ];
    command = step: [ "command" step.path step.node "" ];
  };
in
runCommand name { } ''
  bash ${./.}/lay-out.sh "$out" ${toString limits.unpackedBytes} ${toString limits.unpackedEntries} ${
    util.fieldsToStdin (builtins.concatMap (step: recordsOf.${step.kind} step) steps)
  }''
