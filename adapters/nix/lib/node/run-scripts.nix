# Takes laid-out packages through stdenv, if any of them has scripts to run, build inputs or changed attributes.
{
  util,
  stdenv,
  tools,
}:

{
  name,
  files,
  members,
}:

let
  all = key: builtins.concatMap (member: member.settings.${key}) members;
  attrChanges = builtins.concatMap (member: member.attrChanges or [ ]) members;
  hasScripts = all "lifeCycleScripts" != [ ];
  command =
    member:
    util.optionals (member.settings.lifeCycleScripts != [ ]) [
      ''${if member.scriptsNeed == null then "" else "[[ ! -e ${member.scriptsNeed} ]] || "}runScripts "$out"/${util.quoteAll ([ member.folder member.name ] ++ member.settings.lifeCycleScripts)}''
    ];

  built = stdenv.mkDerivation {
    inherit name;
    nativeBuildInputs = util.optionals hasScripts tools.forScripts ++ all "nativeBuildInputs";
    buildInputs = all "buildInputs";
    # Built in place, since scripts may record where they ran.
    unpackPhase = ''
      cp -R ${files} "$out"
      chmod -R u+w "$out"
      sourceRoot=$out/${util.quote (builtins.head members).folder}
    '';
    dontConfigure = true;
    buildPhase = ''
      runHook preBuild
      ${tools.shellSetup}
      _denoPatchShebangsBelow "$out"
      ${builtins.concatStringsSep "\n" (builtins.concatMap command members)}
      runHook postBuild
    '';
    installPhase = ''
      runHook preInstall
      runHook postInstall
    '';
    dontStrip = true;
    dontCheckForBrokenSymlinks = true;
  };
in
if hasScripts || all "nativeBuildInputs" ++ all "buildInputs" != [ ] || attrChanges != [ ] then
  builtins.foldl' (drv: change: drv.overrideAttrs change) built attrChanges
else
  files
