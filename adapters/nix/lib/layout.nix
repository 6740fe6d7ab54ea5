# One ordinary derivation that carries out layout steps. A step's artifact is its `source`, a file in the store.
{
  runCommand,
  util,
  shared,
}:

{
  name,
  steps,
  limits,
  # Shell text that runs afterwards.
  finish ? "",
}:

let
  # The lines that lay-out.sh reads. The caller has left out the steps of other platforms.
  line = kind: step: rest: [ kind "all" step.path ] ++ rest;
  withMode = step: if step.executable or false then "${step.kind}-executable" else step.kind;
  lineOf = {
    extract = step: line "extract" step ([ step.source (step.url or step.source) ] ++ step.executables or [ ]);
    place = step: line (withMode step) step [ step.source (step.trailer or "") ];
    write = step: line (withMode step) step [ "-" step.text ];
    patch = step: line "patch" step [ step.name step.diff ];
    link = step: line "link" step [ "-" step.target ];
  };
in
runCommand name { } ''
  bash ${shared.layout}/lay-out.sh --jobs "''${NIX_BUILD_CORES:-1}" \
    --max-bytes ${toString limits.unpackedBytes} --max-entries ${toString limits.unpackedEntries} \
    "$out" ${util.linesToStdin (map (step: lineOf.${step.kind} step) steps)}
  ${finish}
''
