# The hook that makes Deno work offline. `settings` is the folder of that name which the nix adapter writes.
{ makeHook, deno }:

{
  denoDir,
  settings,
  vendor ? null,
  nodeModules ? null,
  renewHint ? null,
}:

makeHook "deno-config-hook" ./config.sh {
  tree = denoDir;
  inherit settings vendor nodeModules renewHint;
  fallbackDeno = deno;
  readConfig = ./read-config.js;
}
