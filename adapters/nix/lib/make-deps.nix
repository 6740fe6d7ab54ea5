# What all three routes give: the trees, the hooks that use them, and the builder.
{
  runCommand,
  util,
  hostSystem,
  buildSystem,
  buildDeno,
  makeHook,
}:

{
  # The host's, as npm names it.
  platform,
  # From a platform to its denoDir, vendor and unfinishedNodeModules, and to what ./node makes of the last.
  treesFor,
  # The folder that the nix adapter writes for the hooks.
  settings,
  hasPatches,
  # A script that runs denofetch offline, by which an installed program is pruned.
  engine ? null,
  renewHint ? null,
}:

let
  isCross = buildSystem != hostSystem;
  host = treesFor platform;
  # Tasks and tests run on the machine that builds, and need its native packages.
  build = if isCross then treesFor (util.platformOf buildSystem) else host;

  configHook =
    fallbackDeno:
    makeHook "deno-config-hook" [ ./node/shebangs.sh ./hooks/config.sh ] {
      inherit settings renewHint fallbackDeno;
      tree = build.denoDir;
      # Deno would make these two itself, but without the patches and the overlays.
      vendor = if hasPatches then build.vendor else null;
      nodeModules = if build.hasOverlays then build.nodeModules else null;
    };

  shellScript = runCommand "deno-shell-hook" { } ''
    printf %s ${
      util.quote (
        util.assignments {
          _denofetch_settings = settings;
          _denofetch_tree = build.denoDir;
          _denofetch_nodeModules = if build.hasOverlays then build.nodeModules else null;
          _denofetch_denoShim = ./hooks/deno-shim.sh;
        }
      )
    } | cat - ${./hooks/common.sh} ${./hooks/shell.sh} >"$out"
  '';
in
{
  inherit (host) denoDir vendor nodeModules;

  # A build that names no Deno gets that of pkgs. buildDenoPackage brings its own, and should not need both.
  setupHook = configHook buildDeno // { withoutDeno = configHook null; };

  shellHook = ''
    source ${shellScript}
  '';

  # The variables from which the builder's hooks make what it installs. Each is a dependency, so it gets no more than it needs.
  builderVariables =
    { isLaunched, isCompiled }:
    {
      denoHostTree = if isCross && (isLaunched || isCompiled) then host.denoDir else null;
      denoHostNodeModules = if isCross && (isLaunched || isCompiled) then host.nodeModules else null;
      denoProgramVendor = if isLaunched then host.vendor else null;
      denoProgramNodeModules = if isLaunched then host.unfinishedNodeModules else null;
      denoEngine = if isLaunched then engine else null;
    };
}
