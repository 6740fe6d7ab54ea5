# `packages`, one derivation for each package that Node can load, and `nodeModules`, the tree of them all.
{
  util,
  call,
  layOut,
  overlays,
  platform,
  allIds,
  # This platform's packages. Each has its `src`, the further `steps` inside its folder, and what the plan says of it.
  entries,
  # The plan's tree, with no script run and no link to the project's own folders.
  unfinishedNodeModules,
}:

let
  here = builtins.listToAttrs (map (entry: { name = entry.id; value = entry; }) entries);
  tools = call ./tools.nix { };
  makePackage = call ./package.nix { inherit layOut final tools; };

  fromEntry =
    id: entry:
    makePackage {
      inherit (entry) id name version storeName steps;
      bin = entry.bin or { };
      scriptsNeed = entry.scriptsNeed or null;
      isChanged = false;
      settings = {
        inherit (entry) src;
        patches = [ ];
        modules = map (alias: final.${entry.modules.${alias}} // { moduleName = alias; }) (
          builtins.filter (alias: here ? ${entry.modules.${alias}}) (builtins.attrNames entry.modules)
        );
        lifeCycleScripts = util.optionals (entry.runScripts or false) [ "preinstall" "install" "postinstall" ];
        nativeBuildInputs = [ ];
        buildInputs = [ ];
      };
    };

  original = builtins.mapAttrs fromEntry here;
  overlaid = import ./overlays.nix { inherit util overlays original allIds; };
  inherit (overlaid) final;
  changed = if overlays == [ ] then { } else overlaid.changed;
  localLinks = map (entry: { inherit (entry) path; target = final.${entry.id}.folder or final.${entry.id}; }) (
    builtins.filter (entry: entry ? local) entries
  );
in
{
  inherit unfinishedNodeModules;
  inherit (overlaid) packages;
  hasOverlays = changed != { };
  nodeModules = call ./tree.nix { inherit tools platform unfinishedNodeModules localLinks original changed; };
}
