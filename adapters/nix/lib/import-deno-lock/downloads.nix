# What to download for a platform. Too much would only cost time, so where the engine's rules are finer, these are wider.
{
  util,
  lock,
  pins,
  excluded,
  renew,
}:

let
  inherit (builtins) any attrNames attrValues concatMap elem elemAt filter head match;

  # As --exclude does: `*` is any text, a final `/` takes all below it, and a package needs no scheme and no version.
  toRegex =
    pattern:
    util.replaceAll "\\*+" ".*" (
      builtins.replaceStrings special (map (sign: "[${sign}]") special) (util.replaceAll "/$" "/*" pattern)
    );
  special = [ "." "?" "+" "(" ")" "[" "{" "}" "|" "$" ];
  spellings =
    id:
    let
      parts = match "(npm:|jsr:)(.[^@]*)(@[^_]*).*" id;
      name = elemAt parts 1;
    in
    [ id ]
    ++ util.optionals (parts != null) (concatMap (text: [ text (head parts + text) ]) [ name (name + elemAt parts 2) ]);
  isKept = id: !any (pattern: any (text: text == pattern || match (toRegex pattern) text != null) (spellings id)) excluded;

  expand = url: if util.hasPrefix "jsr:" url then pins.registries.jsr + util.removePrefix "jsr:" url else url;
  single =
    url: hash:
    {
      inherit hash;
      name = util.storeName (baseNameOf (util.replaceAll "\\?.*" "" url));
      files.${url} = null;
    };

  tarball =
    id:
    let
      pin = pins.downloads.${id} or { };
      locked = lock.npm.${id} or { };
      parts = match "npm:(.[^@]*)@([^_]*).*" id;
      name = head parts;
      registry = pins.registries.${dirOf name} or pins.registries.npm;
      url = pin.url or locked.tarball or "${registry}${name}/-/${baseNameOf name}-${elemAt parts 1}.tgz";
      hash = pin.hash or locked.integrity;
    in
    single (util.withoutCredentials url) (
      if match "[0-9a-fA-F]{40}" hash != null then "sha1-${util.hexToBase64 hash}" else hash
    );

  fromPin =
    id: pin:
    if pin ? files then
      {
        inherit (pin) hash;
        name = util.storeName (pin.group or id);
        recursive = true;
        files =
          builtins.listToAttrs (
            map (file: { name = expand (pin.base + file); value = pin.names.${file} or null; }) pin.files
          );
        asDeno = pin.asDeno or false;
      }
    else if util.hasPrefix "npm:" id then
      tarball id
    else
      single (pin.url or id) pin.hash // { asDeno = pin.asDeno or false; };

  # A linked package has no hash, and nothing to download.
  hasTarball = id: lock.npm.${id}.integrity or null != null || pins.downloads ? ${id}.hash;
  pinnedIds = filter (id: !(lock.npm ? ${id}) && pins.downloads.${id} ? hash && isKept id) (attrNames pins.downloads);

  served =
    util.toSet (
      concatMap (
        id: [ id ] ++ pins.downloads.${id}.serves or [ ] ++ attrNames (fromPin id pins.downloads.${id}).files
      ) pinnedIds
    );
  lacking = filter isKept (
    filter (id: !(served ? ${id})) lock.others
    ++ util.optionals (lock.version < 5) (filter (id: hasTarball id && !pins.describesNpm id) (attrNames lock.npm))
  );
  checked =
    value:
    let
      shown = builtins.genList (elemAt lacking) (if builtins.length lacking > 10 then 10 else builtins.length lacking);
      more = if lacking == shown then "" else " and ${toString (builtins.length lacking - 10)} more";
    in
    if lacking == [ ] then
      value
    else
      throw "denofetch: the pins lack ${builtins.concatStringsSep ", " shown}${more}. ${renew}";

  # An optional dependency is left out where its os or cpu does not fit, and with it whatever only it leads to.
  npmIdsFor =
    platform:
    let
      parts = match "(.*)-(.*)" platform;
      admits =
        list: value:
        !elem "!${value}" list && (list == [ ] || elem value list || elem "any" list || any (util.hasPrefix "!") list);
      fits = id: admits (lock.npm.${id}.os or [ ]) (head parts) && admits (lock.npm.${id}.cpu or [ ]) (elemAt parts 1);
      edges =
        isTaken: id:
        attrValues (lock.npm.${id}.required or { }) ++ filter isTaken (attrValues (lock.npm.${id}.optional or { }));
      reach =
        isTaken:
        util.toSet (
          map (item: item.key) (
            builtins.genericClosure {
              startSet = map (key: { inherit key; }) (lock.npmRoots ++ strays);
              operator = item: map (key: { inherit key; }) (edges isTaken item.key);
            }
          )
        );
      dependedOn = util.toSet (concatMap (edges (_: true)) (attrNames lock.npm));
      strays = filter (id: !(dependedOn ? ${id})) (attrNames lock.npm);
      anywhere = reach (_: true);
      here = reach fits;
      isNeeded =
        id:
        if lock.version < 5 then
          util.isOnPlatform platform (pins.downloads.${id} or { })
        else
          here ? ${id} || !(anywhere ? ${id}) || pins.downloads ? ${id}.everywhere;
    in
    filter (id: hasTarball id && isKept id && isNeeded id) (attrNames lock.npm);

  # To plan at all, the engine must know each package's bins and scripts, and reads those that are new from its tarball.
  unread = filter (
    id:
    let
      package = lock.npm.${id};
    in
    (package.bin or false || package.scripts or false) && !pins.knowsBinsOf package && hasTarball id && isKept id
  ) (attrNames lock.npm);
in
{
  inherit npmIdsFor;

  downloadsFor =
    platform:
    checked (
      map tarball (attrNames (util.toSet (npmIdsFor platform ++ unread)))
      ++ map (id: fromPin id pins.downloads.${id}) (filter (id: util.isOnPlatform platform pins.downloads.${id}) pinnedIds)
    );
}
