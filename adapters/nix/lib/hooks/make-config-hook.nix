# The hook that makes Deno work offline. `settings` is the folder of that name which the nix adapter writes.
{ makeHook, deno }:

{
  denoDir,
  settings,
  vendor ? null,
  nodeModules ? null,
  renewHint ? null,
}:

let
  withFallback =
    fallbackDeno:
    makeHook "deno-config-hook" ./config.sh {
      tree = denoDir;
      readConfig = ./read-config.js;
      inherit
        settings
        vendor
        nodeModules
        renewHint
        fallbackDeno
        ;
    };
in
# A build that names no Deno gets that of pkgs. buildDenoPackage brings its own, and should not need both.
withFallback deno // { withoutDeno = withFallback null; }
