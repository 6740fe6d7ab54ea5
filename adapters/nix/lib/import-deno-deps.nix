# Turns a generated folder into derivations.
{
  util,
  call,
  layOut,
  hostSystem,
  makeConfigHook,
  buildDenoPackage,
}:

{
  folder,
  overlays ? [ ],
  platform ? util.platformOf hostSystem,
  mirror ? null,
  curlOptsList ? [ ],
  projectRoot ? null,
}:

let
  inherit (builtins) attrNames concatMap filter;

  formatVersion = 1;
  plan = util.readJson (folder + "/plan.json");
  read =
    name:
    if plan.version > formatVersion then
      throw "denofetch: ${toString folder} has format ${toString plan.version}, which is newer than this library's ${toString formatVersion}. Use the library in that folder."
    else
      util.readJson (folder + "/${name}.json");

  download = call ./download { inherit mirror curlOptsList; };
  fetched = map (entry: entry // { drv = download entry; }) (read "downloads");
  storePathsByUrl =
    entries:
    builtins.listToAttrs (
      concatMap (
        entry:
        map (url: {
          name = url;
          value = "${entry.drv}${if entry.recursive or false then "/${entry.files.${url}}" else ""}";
        }) (attrNames entry.files)
      ) entries
    );

  # A linked folder of the project, less what installing and building leave in it.
  localSource =
    relative:
    builtins.path {
      name = "source";
      path = (if projectRoot == null then folder + "/${plan.projectRoot}" else projectRoot) + "/${relative}";
      filter = path: _: !builtins.elem (baseNameOf path) [ "node_modules" ".git" "result" ];
    };

  onPlatform = filter (util.isOnPlatform platform);

  # Keeps this platform's steps, and has them name what is in the store.
  prepare = prepareWith (storePathsByUrl fetched);
  prepareWith =
    storePathOf: steps:
    map (
      step:
      if step ? url then
        step // { source = storePathOf.${step.url}; }
      else if step.local or false then
        step // { target = localSource step.target; }
      else
        step
    ) (onPlatform steps);

  layOutPrepared = args: layOut ({ inherit (plan) limits; } // args);
  tree =
    name:
    let
      steps = read "steps/${name}";
      byUrl = builtins.groupBy (step: step.url or "") (onPlatform steps);
      needed = filter (entry: builtins.any (url: byUrl ? ${url}) (attrNames entry.files)) fetched;
    in
    layOutPrepared {
      inherit name;
      steps = prepareWith (storePathsByUrl (import ./download/queue.nix needed)) steps;
    };

  node = call ./node {
    inherit
      overlays
      platform
      prepare
      localSource
      ;
    layOut = layOutPrepared;
    data = read "node-packages";
    rootSteps = read "steps/node-modules";
  };

  deps = {
    inherit (node) packages nodeModules;
    denoDir = tree "deno-dir";
    vendor = tree "vendor";
    setupHook = makeConfigHook {
      inherit (deps) denoDir;
      settings = folder + "/settings";
      # Deno would make these two itself, but without the patches and the overlays.
      vendor = if plan.hasPatches then deps.vendor else null;
      nodeModules = if overlays != [ ] then deps.nodeModules else null;
    };
    buildDenoPackage =
      args:
      buildDenoPackage (
        finalAttrs: { denoDeps = deps; } // (if builtins.isFunction args then args finalAttrs else args)
      );
  };
in
deps
