# The dependencies of a project, from its two locks. Nix learns from them only what to download. denofetch then lays the
# trees out with no network, so there is no second planner here.
{
  runCommand,
  util,
  call,
  layOut,
  hostSystem,
  makeDeps,
  projectFiles,
  buildDenoPackage,
}:

{
  denoRoot,
  denoLock ?
    denoRoot
    + (
      if !builtins.pathExists (denoRoot + "/deno.lock") && builtins.pathExists (denoRoot + "/yarn.lock") then
        "/yarn.lock"
      else
        "/deno.lock"
    ),
  denoPins ? dirOf denoLock + "/denofetch.lock",
  overlays ? [ ],
  platform ? util.platformOf hostSystem,
  mirror ? null,
  fetchurl ? null,
  curlOptsList ? [ ],
  exclude ? [ ],
  allowScripts ? [ ],
  extraFiles ? { },
}:

let
  inherit (builtins) attrNames concatMap;

  # Where the lock belongs in the project. One from elsewhere goes at its top.
  lockPath =
    let
      below = builtins.unsafeDiscardStringContext (util.removePrefix "${toString denoRoot}/" (toString denoLock));
    in
    if util.hasPrefix "/" below then baseNameOf below else below;
  lockName = baseNameOf lockPath;
  renew =
    "Run `denofetch${if lockPath == "deno.lock" then "" else " --lock ${lockPath}"}` in the project, and commit denofetch.lock.";
  project = projectFiles denoRoot;
  lock = import ./lock.nix { inherit util denoLock; };
  pins = import ./pins.nix { inherit util denoPins denoRoot lockName renew; };
  excluded = project.configValues "exclude" ++ exclude;

  download =
    call ../download ({ inherit mirror curlOptsList; } // util.optionalAttrs (fetchurl != null) { inherit fetchurl; });
  wanted = import ./downloads.nix { inherit util lock pins excluded renew; };

  each = flag: concatMap (value: [ flag value ]);
  engineFor =
    platform:
    call ../engine { } {
      downloads = map (entry: entry // { path = download entry; }) (wanted.downloadsFor platform);
      files =
        project.files
        // {
          ${lockPath} = util.copyText denoLock;
          "${dirOf lockPath}/denofetch.lock" = util.copyText denoPins;
          ".npmrc" = builtins.toFile "npmrc" pins.npmrc;
        }
        // extraFiles;
      # A flag replaces the config's list, so it repeats that.
      flags =
        [ "--lock" lockPath ]
        ++ util.optionals (exclude != [ ]) (each "--exclude" excluded)
        ++ util.optionals (allowScripts != [ ]) (
          each "--allow-scripts" (project.configValues "allowScripts" ++ allowScripts)
        );
      environment = { JSR_URL = pins.registries.jsr; };
    };

  # Deep enough for a config or a linked folder above the lock's.
  run =
    engine: name: flags:
    runCommand name { } ''
      mkdir -p 1/2/3/4/5/6/project && cd 1/2/3/4/5/6/project
      ${if project.configHas "entry" then "cp -R ${util.cleanFolder denoRoot "."}/. . && chmod -R u+w . && rm -f .npmrc" else ""}
      bash ${engine} --out "$out" ${util.quoteAll flags}
      bash ${../engine/clean-output.sh} "$out"
    '';

  treesFor =
    platform:
    let
      tree = name: kind: run (engineFor platform) name [ "--adapter" "dir" "--tree" kind "--platform" platform ];
      unfinishedNodeModules = tree "node-modules-files" "node-modules";
    in
    {
      denoDir = tree "deno-dir" "deno-dir";
      vendor = tree "vendor" "vendor";
    }
    // call ../node {
      inherit overlays platform unfinishedNodeModules;
      # The engine has applied the project's limits to all but an overlay's own `src`.
      layOut = args: layOut ({ limits = util.defaultLimits; } // args);
      allIds = attrNames lock.npm;
      entries = call ./packages.nix { } { inherit lock pins unfinishedNodeModules; ids = wanted.npmIdsFor platform; };
    };

  engine = engineFor platform;
  attributes =
    makeDeps {
      inherit platform treesFor engine;
      settings = run engine "deno-settings" [ "--adapter" "nix-settings" ];
      hasPatches = project.configHas "patches";
      renewHint = "Give importDenoLock the source's folder as denoRoot.";
    }
    // {
      buildDenoPackage = util.withDefaults buildDenoPackage { denoDeps = deps; };
    };
  deps = util.asDerivation attributes.denoDir attributes;
in
deps
