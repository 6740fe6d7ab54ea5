# One package. Its files are in lib/node_modules/<name>, beside links to all that it may require.
# Store paths cannot refer to each other in a circle, so the members of a cycle share one derivation.
{
  util,
  call,
  tools,
  layOut,
  final,
}:

let
  inherit (builtins) attrNames concatMap elem;

  cycleOf = import ./cycles.nix final;
  runScripts = call ./run-scripts.nix { inherit tools; };

  link = path: target: {
    kind = "link";
    inherit path target;
  };
  # A link from one path of a derivation to another, which survives a copy.
  innerLink =
    path: target:
    link path (
      builtins.concatStringsSep "" (map (_: "../") (builtins.filter builtins.isList (builtins.split "/" path))) + target
    );

  commandLinks = linkTo: spec: map (command: linkTo "bin/${command}" spec.bin.${command}) (attrNames spec.bin);

  # The steps for one member. `homes` has the node_modules folder of each package in the same derivation.
  stepsOf =
    homes: spec:
    let
      home = homes.${spec.id};
      folder = "${home}/${spec.name}";
      inFolder = path: if path == "" then folder else "${folder}/${path}";
      linkToModule =
        module: path: suffix:
        if homes ? ${module.spec.id or ""} then
          innerLink path "${homes.${module.spec.id}}/${module.spec.name}${suffix}"
        else
          link path "${module.folder or module}${suffix}";
      isItself = module: module.moduleName == spec.name && module.spec.id or "" == spec.id;
      modules = builtins.filter (module: !isItself module) spec.settings.modules;
      # A package that needs another version of itself has taken that name in its home.
      placeOf = module: "${if module.moduleName == spec.name then "${folder}/node_modules" else home}/${module.moduleName}";
      commands = builtins.listToAttrs (
        concatMap (
          module:
          map (name: {
            inherit name;
            value = linkToModule module "${home}/.bin/${name}" "/${module.spec.bin.${name}}";
          }) (attrNames (module.spec.bin or { }))
        ) modules
      );
    in
    [ { kind = "extract"; path = folder; source = "${spec.settings.src}"; } ]
    ++ map (step: step // { path = inFolder step.path; }) spec.steps
    ++ map (module: linkToModule module (placeOf module) "") modules
    ++ builtins.attrValues commands;

  # Shell lines that apply an override's patches to a member, and make its bins runnable.
  finishLines =
    folder: spec:
    map (patch: ''
      patch --directory="$out"/${util.quote folder} --strip=1 --batch --forward --no-backup-if-mismatch --input=${patch} ||
        { echo "denofetch: The patch ${patch} does not apply to" ${util.quote spec.id} >&2 && exit 1; }
    '') spec.settings.patches
    ++ map (file: ''_denoMakeRunnable "$out"/${util.quote "${folder}/${file}"}'') (builtins.attrValues spec.bin);

  build =
    spec:
    let
      ids = cycleOf.${spec.id};
      isAlone = builtins.length ids == 1;
      members = map (id: if id == spec.id then spec else final.${id}.spec) ids;
      homes = builtins.listToAttrs (
        builtins.genList (index: {
          name = builtins.elemAt ids index;
          value = if isAlone then "lib/node_modules" else "lib/${toString index}/node_modules";
        }) (builtins.length ids)
      );
      folderOf = member: "${homes.${member.id}}/${member.name}";

      name = if isAlone then spec.storeName else "${(builtins.head members).storeName}-cycle";
      files = layOut {
        inherit name;
        steps =
          concatMap (stepsOf homes) members
          ++ util.optionals isAlone (commandLinks (path: file: innerLink path "${folderOf spec}/${file}") spec);
        finish =
          builtins.concatStringsSep "\n" (
            [ tools.shebangSetup ] ++ concatMap (member: finishLines (folderOf member) member) members
          );
      };
      built = runScripts {
        inherit name files;
        members = map (member: member // { folder = folderOf member; }) members;
      };
      folder = "${built}/${folderOf spec}";
    in
    {
      inherit folder;
      drv =
        if isAlone then
          built
        else
          layOut {
            name = spec.storeName;
            steps =
              [ (link "lib/node_modules/${spec.name}" folder) ]
              ++ commandLinks (path: file: link path "${folder}/${file}") spec;
          };
    };

  # A list of modules replaces the package's own. A set changes them by name, and null takes one away.
  mergeModules =
    old: given:
    if builtins.isList given then
      given
    else
      builtins.filter (module: !(given ? ${module.moduleName})) old
      ++ concatMap (
        moduleName:
        let
          module = given.${moduleName};
        in
        util.optionals (module != null) [
          ((if builtins.isAttrs module then module else { outPath = "${module}"; }) // { inherit moduleName; })
        ]
      ) (attrNames given);

  override =
    spec: change:
    let
      given = if builtins.isFunction change then change spec.settings else change;
      unknown = builtins.filter (key: !elem key (attrNames spec.settings)) (attrNames given);
      modules = mergeModules spec.settings.modules (given.modules or { });
    in
    if unknown == [ ] then
      makePackage (
        spec
        // {
          isChanged = true;
          scriptsNeed = if given ? lifeCycleScripts then null else spec.scriptsNeed;
          settings = spec.settings // given // { inherit modules; };
        }
      )
    else
      throw "denofetch: the override of ${spec.id} has no ${toString unknown}. It takes ${toString (attrNames spec.settings)}; overrideAttrs takes the rest.";

  # Spelled out, since finding the cycle reads `spec`, and must do so without asking for the derivation.
  makePackage =
    spec:
    let
      result = build spec;
      package = {
        type = "derivation";
        outputName = "out";
        outputs = [ "out" ];
        out = package;
        name = spec.storeName;
        inherit (result.drv) outPath drvPath system;
        meta =
          util.optionalAttrs (builtins.length (attrNames spec.bin) == 1) {
            mainProgram = builtins.head (attrNames spec.bin);
          }
          // result.drv.meta or { };
        inherit (result) folder;
        inherit (spec) version;
        inherit spec;
        moduleName = spec.name;
        override = override spec;
        overrideAttrs =
          change: makePackage (spec // { isChanged = true; attrChanges = spec.attrChanges or [ ] ++ [ change ]; });
      };
    in
    package;
in
makePackage
