# The parts of a deno.lock, of any version, that say what to download. Another tool's lock counts as empty: the pins
# then list all of its downloads.
{ util, denoLock }:

let
  inherit (builtins) attrNames concatMap elemAt head match;

  text =
    if builtins.pathExists denoLock then
      util.readText denoLock
    else
      throw "denofetch: ${toString denoLock} does not exist. Run `deno install` to write it, and in a flake `git add` it.";
  json =
    if match "[[:space:]]*\\{.*" (builtins.substring 0 100 text) != null then
      builtins.fromJSON text
    else
      { version = "5"; };
  version = builtins.fromJSON (json.version or "1");
  sections =
    if version > 5 then
      throw "denofetch: ${toString denoLock} has version ${json.version}, which is newer than this library reads. Upgrade denofetch."
    else if version == 1 then
      { remote = json; }
    else if version == 2 then
      json // { npm = json.npm.packages or { }; }
    else
      json // json.packages or { };
  npm = sections.npm or { };

  # A name ends at the first @ but a leading one, and a version where the peers begin.
  parse = key: match "(.[^@]*)@([^_]*).*" key;
  keyByName = builtins.listToAttrs (map (key: { name = head (parse key); value = key; }) (attrNames npm));

  # A dependency is written as `name`, as `name@version`, or as `alias@npm:name@version`.
  toModule =
    written:
    let
      alias = match "(.[^@]*)@npm:(.*)" written;
    in
    if alias != null then
      { name = head alias; value = "npm:${elemAt alias 1}"; }
    else if parse written != null then
      { name = head (parse written); value = "npm:${written}"; }
    else
      { name = written; value = "npm:${keyByName.${written} or written}"; };
  modulesOf =
    list:
    if builtins.isList list then
      builtins.listToAttrs (map toModule list)
    else
      builtins.mapAttrs (_: key: "npm:${key}") list;
in
{
  inherit version;

  # By id.
  npm = builtins.listToAttrs (
    map (key: {
      name = "npm:${key}";
      value = npm.${key} // {
        name = head (parse key);
        version = elemAt (parse key) 1;
        required = modulesOf (npm.${key}.dependencies or [ ]);
        optional = modulesOf (npm.${key}.optionalDependencies or [ ]);
      };
    }) (attrNames npm)
  );

  # The ids of the npm packages that the project itself asks for. Only a lock of version 5 needs them.
  npmRoots = concatMap (
    specifier:
    let
      name = match "npm:(.[^@]*).*" specifier;
    in
    util.optionals (name != null) [ "npm:${head name}@${sections.specifiers.${specifier}}" ]
  ) (attrNames (sections.specifiers or { }));

  # The ids of the JSR packages and the remote modules. Deno never asks for the bytes of a URL that redirects.
  others =
    map (key: "jsr:${key}") (attrNames (sections.jsr or { }))
    ++ map util.withoutCredentials (
      builtins.filter (
        url: util.hasPrefix "http" url && !(sections.redirects or { }) ? ${url}
      ) (attrNames (sections.remote or { }))
    );
}
