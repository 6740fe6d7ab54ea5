# The finished node_modules. It is one folder with real files, as the plan has it, so that a package also finds what it
# does not declare. The packages that overlays changed are copied in, and then the allowed scripts run.
{
  util,
  stdenv,
  tools,
  platform,
  unfinishedNodeModules,
  localLinks,
  original,
  changed,
}:

let
  inherit (builtins) attrNames concatMap concatStringsSep;

  byName = modules: builtins.listToAttrs (map (module: { name = module.moduleName; value = module; }) modules);
  idOf = module: module.spec.id or "";
  isInTree = module: original ? ${idOf module} && (!module.spec.isChanged || changed ? ${idOf module});
  folderOf = package: "${package.folder or package}";

  moduleChanges =
    id: package:
    let
      before = byName original.${id}.spec.settings.modules;
      after = if package ? spec then byName package.spec.settings.modules else before;
      isSame =
        name:
        before ? ${name} && after ? ${name} && idOf before.${name} == idOf after.${name} && isInTree after.${name};
      # Any other module is linked to where it is in the store.
      target = module: if isInTree module then [ (idOf module) "" ] else [ "" (folderOf module) ];
      command =
        name:
        "eachPackage setModule ${util.quoteAll ([ id name ] ++ (if after ? ${name} then target after.${name} else [ "" "" ]))}";
    in
    map command (builtins.filter (name: !isSame name) (attrNames (before // after)));

  lines = make: concatStringsSep "\n" (concatMap (id: make id changed.${id}) (attrNames changed));
in
stdenv.mkDerivation {
  name = "node-modules";
  nativeBuildInputs = tools.forScripts;
  passAsFile = [ "buildCommand" ];
  buildCommand = ''
    ${tools.shellSetup}
    source ${./finish-tree.sh}
    platform=${util.quote platform}
    cp -R ${unfinishedNodeModules} "$out"
    chmod -R u+w "$out"
    ${concatStringsSep "\n" (
      map (step: ''link="$out"/${util.quote step.path} && mkdir -p "''${link%/*}" && ln -sT ${step.target} "$link"'') localLinks
    )}
    # Node looks only in folders named node_modules, which a store path is not.
    ln -s . "$out/node_modules"
    ${lines (id: package: [ "changedFolders[${util.quote id}]=${util.quote (folderOf package)}" ])}
    eachPackage notePath
    eachPackage replaceFiles
    ${lines moduleChanges}
    eachPackage makeBinsRunnable
    eachPackage runAllowedScripts
    rm "$out/.denofetch-packages"
  '';
}
