# The lock's npm packages, for overlays to change. Their files come from the engine's tree, and so have the config's patches.
{ runCommand, util }:

{
  lock,
  pins,
  ids,
  unfinishedNodeModules,
}:

map (
  id:
  let
    package = lock.npm.${id};
    storeName = util.storeName "${package.name}-${package.version}";
    unpacked = runCommand "${storeName}-files" { } ''
      bash ${../node/copy-package.sh} ${unfinishedNodeModules} ${util.quote id} "$out"
    '';
  in
  {
    inherit id storeName;
    inherit (package) name version;
    src = "${unpacked}/package";
    steps = [ ];
    modules = package.required // package.optional;
    bin = pins.binsOf package;
    # Only the engine reads the config, so whether they are allowed is known only while building.
    runScripts = package.scripts or (lock.version < 5);
    scriptsNeed = "${unpacked}/scripts-allowed";
  }
) ids
