# `packages`, one derivation for each package that Node can load, and `nodeModules`, the links to them.
{
  util,
  call,
  layOut,
  overlays,
  platform,
  prepare,
  localSource,
  data,
  rootSteps,
}:

let
  inherit (builtins) attrNames filter mapAttrs;

  here = builtins.listToAttrs (
    map (entry: {
      name = entry.id;
      value = entry;
    }) (filter (util.isOnPlatform platform) data.packages)
  );

  makePackage = call ./package.nix { inherit layOut final; };

  fromPlan =
    id: entry:
    let
      steps = prepare (entry.steps or [ ]);
      isItself = step: step.kind == "extract" && step.path == "";
    in
    makePackage {
      inherit id;
      inherit (entry) name version storeName;
      bin = entry.bin or { };
      steps = filter (step: !isItself step) steps;
      settings = {
        src = if entry ? local then localSource entry.local else (builtins.head (filter isItself steps)).source;
        patches = [ ];
        modules = map (alias: final.${entry.modules.${alias}} // { moduleName = alias; }) (
          filter (alias: here ? ${entry.modules.${alias}}) (attrNames entry.modules)
        );
        lifeCycleScripts = util.optionals (entry.runScripts or false) [ "preinstall" "install" "postinstall" ];
        nativeBuildInputs = [ ];
        buildInputs = [ ];
      };
    };

  final = builtins.foldl' (prev: overlay: prev // overlay final prev) (mapAttrs fromPlan here) overlays;

  packageLinks = map (id: {
    kind = "link";
    inherit (here.${id}) path;
    target = final.${id}.folder or "${final.${id}}";
  }) (attrNames here);

  # The setup hook makes these links in the build folder, so that linked packages follow their sources.
  localLinks = util.optionals (data.localLinks != [ ]) [
    {
      kind = "write";
      path = ".denofetch-links";
      text = builtins.concatMap (link: [ link.path link.target ]) data.localLinks ++ [ "" ];
    }
  ];
in
{
  packages = final;
  nodeModules = layOut {
    name = "node-modules";
    steps = packageLinks ++ prepare rootSteps ++ localLinks;
  };
}
