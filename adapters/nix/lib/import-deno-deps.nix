# Turns a generated folder into derivations.
{
  util,
  call,
  layOut,
  hostSystem,
  makeDeps,
  buildDenoPackage,
  libraryArgs,
}:

{
  folder,
  overlays ? [ ],
  platform ? util.platformOf hostSystem,
  mirror ? null,
  curlOptsList ? [ ],
  fetchurl ? null,
  projectRoot ? null,
  # Only for pruning installed programs.
  denofetch ? null,
}@args:

let
  inherit (builtins) attrNames concatMap filter;

  formatVersion = 2;
  plan = util.readJson (folder + "/plan.data");
  read =
    name:
    if plan.version > formatVersion then
      throw "denofetch: ${toString folder} has format ${toString plan.version}, which is newer than this library's ${toString formatVersion}. Use the library in that folder."
    else
      util.readJson (folder + "/${name}.data");

  download =
    call ./download ({ inherit mirror curlOptsList; } // util.optionalAttrs (fetchurl != null) { inherit fetchurl; });
  fetched = map (entry: entry // { path = download entry; }) (read "downloads");
  storePathOf = builtins.listToAttrs (
    concatMap (
      entry:
      map (url: {
        name = url;
        value = "${entry.path}${if entry.recursive or false then "/${entry.files.${url}}" else ""}";
      }) (attrNames entry.files)
    ) fetched
  );

  localSource = util.cleanFolder (if projectRoot == null then folder + "/${plan.projectRoot}" else projectRoot);

  treesFor =
    platform:
    let
      onPlatform = filter (util.isOnPlatform platform);
      isLocal = step: step.local or false;
      # Has a step name what is in the store.
      prepare =
        step:
        if step ? url then
          step // { source = storePathOf.${step.url}; }
        else if isLocal step then
          step // { target = localSource step.target; }
        else
          step;
      layOutHere = args: layOut ({ inherit (plan) limits; } // args);
      tree = name: steps: layOutHere { inherit name; steps = map prepare (onPlatform steps); };

      nodeSteps = read "steps/node-modules";
      nodePackages = read "node-packages";
      toPackage =
        entry:
        let
          steps =
            builtins.partition (step: step.kind == "extract" && step.path == "") (map prepare (onPlatform entry.steps));
        in
        entry
        // {
          src = if entry ? local then localSource entry.local else (builtins.head steps.right).source;
          steps = steps.wrong;
        };
    in
    {
      denoDir = tree "deno-dir" (read "steps/deno-dir");
      vendor = tree "vendor" (read "steps/vendor");
    }
    // call ./node {
      inherit overlays platform;
      layOut = layOutHere;
      allIds = map (entry: entry.id) nodePackages;
      entries = map toPackage (onPlatform nodePackages);
      unfinishedNodeModules = tree "node-modules-files" (filter (step: !isLocal step) nodeSteps);
    };

  # Planning reads modules and manifests, and the tarballs that the trees have anyway.
  engineDownloads =
    let
      used =
        util.toSet (
          concatMap (step: util.optionals (step ? url) [ step.url ]) (
            filter (util.isOnPlatform platform) (read "steps/deno-dir")
          )
        );
    in
    filter (entry: entry.asDeno or false || builtins.any (url: used ? ${url}) (attrNames entry.files)) fetched;

  attributes =
    makeDeps {
      inherit platform treesFor;
      inherit (plan) hasPatches;
      settings = folder + "/settings";
      engine = if denofetch == null then null else call ./engine { inherit denofetch; } { downloads = engineDownloads; };
    }
    // {
      inherit (treesFor platform) packages;
      buildDenoPackage = util.withDefaults buildDenoPackage { denoDeps = deps; };
    };
  deps = util.asDerivation attributes.denoDir attributes;
in
# The first format, whose files end in .json, is read by the library that came with it.
if builtins.pathExists (folder + "/plan.data") then
  deps
else
  let
    own = import (folder + "/lib");
  in
  (own (builtins.intersectAttrs (builtins.functionArgs own) libraryArgs)).importDenoDeps args
