# What a derivation needs to make bins runnable, and to run lifecycle scripts.
{
  util,
  shared,
  nodejs,
  buildNodejs,
  python3,
  runtimeShell,
  coreutils,
}:

rec {
  forScripts = util.present [ buildNodejs python3 ];

  shebangSetup = util.assignments {
    hostNode = if nodejs == null then null else "${nodejs}/bin/node";
    hostShell = runtimeShell;
    hostEnv = if coreutils == null then null else "${coreutils}/bin/env";
  } + "source ${./shebangs.sh}";

  # Also defines `runScripts FOLDER NAME EVENT...`.
  shellSetup = ''
    ${shebangSetup}
    runScripts() {
      nodePrefix=${if nodejs == null then "" else nodejs} node ${shared.lifecycle}/run-scripts.mjs "$@" && return
      echo "Give it what it needs in an overlay (nativeBuildInputs, patches), or set lifeCycleScripts = [ ]." >&2
      exit 1
    }
  '';
}
