# The parts of denofetch.lock that are for Nix: see src/lock-pins.ts.
{
  util,
  denoPins,
  denoRoot,
  lockName,
  renew,
}:

let
  inherit (builtins) attrNames elemAt head match;

  file =
    if builtins.pathExists denoPins then
      util.readJson denoPins
    else
      throw "denofetch: ${toString denoPins} does not exist. ${renew} A flake sees it only after `git add`.";
  own =
    if file.version > 1 then
      throw "denofetch: ${toString denoPins} has version ${toString file.version}, which is newer than this library reads. Upgrade denofetch."
    else
      file.locks.${lockName} or file;
  derived = own.derived or { };
  pinned = derived.nix-registries or (throw "denofetch: ${toString denoPins} does not say what Nix must download. ${renew}");

  # The project's .npmrc may hold a token, so only its registries are read, and it is never copied to the store.
  npmrcLines =
    util.optionals (builtins.pathExists (denoRoot + "/.npmrc")) (
      util.findAll "([^\r\n]+)" (util.readText (denoRoot + "/.npmrc"))
    );
  toRegistry =
    line:
    let
      parts = match "[ \t]*((@[^:]+):)?registry[ \t]*=[ \t\"']*(https?://[^ \t\"'$]*[^ \t\"'$/])/*[ \t\"']*" line;
    in
    util.optionals (parts != null) [
      {
        name = if head parts == null then "npm" else elemAt parts 1;
        value = "${util.withoutCredentials (elemAt parts 2)}/";
      }
    ];
  registries = pinned // builtins.listToAttrs (builtins.concatMap toRegistry npmrcLines);
  scopes = builtins.filter (util.hasPrefix "@") (attrNames registries);
in
{
  # `jsr`, `npm`, and the scopes that have a registry of their own.
  inherit registries;
  npmrc =
    builtins.concatStringsSep "" (
      [ "registry=${registries.npm}\n" ] ++ map (scope: "${scope}:registry=${registries.${scope}}\n") scopes
    );
  downloads = builtins.seq pinned (derived.nix-downloads or { });

  # What a lock before version 5 lacks of an npm package is in the pins proper.
  describesNpm = id: (own.pins.npm or { }) ? ${id};
  binsOf = package: derived.npm-commands."npm:${package.name}@${package.version}".bin or { };
  knowsBinsOf = package: (derived.npm-commands or { }) ? "npm:${package.name}@${package.version}";
}
