# The files of a project that shape its trees, found with no build: its configs, and the patches and plugins that
# denofetch's config names. A tree that depends on these alone is not laid out again when a source changes.
{ util }:

root:

let
  inherit (builtins) any attrNames concatMap elem filter match;

  at = path: root + "/${path}";
  join = folder: path: normalize "${folder}/${path}";
  normalize =
    path:
    let
      step =
        parts: part:
        if part == ".." && parts != [ ] && builtins.head parts != ".." then builtins.tail parts else [ part ] ++ parts;
      parts =
        builtins.foldl' step [ ] (
          filter (part: builtins.isString part && part != "" && part != ".") (builtins.split "/" path)
        );
    in
    if parts == [ ] then
      "."
    else
      builtins.foldl' (inner: outer: "${outer}/${inner}") (builtins.head parts) (builtins.tail parts);

  # A flake's evaluation may not look outside its own source.
  absolute = path: toString (/. + builtins.unsafeDiscardStringContext "${toString root}/${path}");
  mayRead =
    path:
    absolute path != "/"
    && (
      !util.hasPrefix "${builtins.storeDir}/" (absolute ".") || util.hasPrefix "${builtins.storeDir}/" (absolute path)
    );
  exists = path: mayRead path && builtins.pathExists (at path);
  kindOf = path: if exists path then (builtins.readDir (at (dirOf path))).${baseNameOf path} or "directory" else null;
  isFile = path: elem (kindOf path) [ "regular" "symlink" ];
  textOf = path: util.readText (at path);

  # Nix parses neither JSON with comments, nor YAML, nor TypeScript. So these look only at what is between quotes.
  quotedIn = text: concatMap (quote: util.findAll "${quote}([^${quote}\n]*)${quote}" text) [ "\"" "'" ];
  keyPattern = key: "[\"' \t\n{,]${key}[\"']?[ \t\n]*:[ \t\n]*";
  valuesOf = key: text: concatMap quotedIn (util.findAll "${keyPattern key}(\\[[^]]*]|\"[^\"]*\"|'[^']*')" "\n${text}");
  hasKey = key: text: builtins.length (builtins.split (keyPattern key) "\n${text}") > 1;
  namedBy = file: texts: map (join (dirOf file)) (filter (text: match "[^/*$:[:space:]][^*$:]{0,200}" text != null) texts);

  manifestNames = [ "deno.json" "deno.jsonc" "package.json" ];
  manifestsIn = folder: filter isFile (map (join folder) manifestNames);
  manifestsBelow =
    folder:
    let
      entries = builtins.readDir (at folder);
      isEntered = name: entries.${name} == "directory" && !elem name [ "node_modules" "vendor" ] && !util.hasPrefix "." name;
    in
    map (join folder) (filter (name: entries ? ${name}) manifestNames)
    ++ concatMap (name: manifestsBelow (join folder name)) (filter isEntered (attrNames entries));

  # A workspace's members are named by patterns, so it gives all manifests. Linked folders may lie anywhere.
  manifests =
    let
      own = manifestsIn ".";
      isWorkspace = any (file: hasKey "workspaces?" (textOf file)) own;
      members = if isWorkspace then manifestsBelow "." else own;
      linkedBy =
        file:
        namedBy file (
          valuesOf "links" (textOf file)
          ++ valuesOf "patch" (textOf file)
          ++ util.findAll "\"file:([^\"]+)\"" (textOf file)
        );
    in
    members ++ concatMap manifestsIn (concatMap linkedBy members);
  importMaps = concatMap (file: filter isFile (namedBy file (valuesOf "importMap" (textOf file)))) manifests;

  ownNames =
    map (ending: "denofetch.config.${ending}") [ "ts" "mts" "mjs" "js" "cjs" "json" "jsonc" ]
    ++ map (ending: ".denofetchrc${ending}") [ "" ".json" ".yaml" ".yml" ];

  # The config's text. In a manifest, that is the object under its `denofetch` key.
  configIn =
    file:
    let
      parts = builtins.split "\"denofetch\"[ \t\r\n]*:[ \t\r\n]*\\{" (textOf file);
      step = { depth, text }@state: token:
        if depth == 0 then state
        else if builtins.isString token then { inherit depth; text = text + token; }
        else { inherit text; depth = if token == [ "{" ] then depth + 1 else depth - 1; };
    in
    if !elem (baseNameOf file) manifestNames then
      [ { inherit file; text = textOf file; } ]
    else
      util.optionals (builtins.length parts > 1) [
        {
          inherit file;
          inherit (
            builtins.foldl' step { depth = 1; text = ""; } (builtins.split "([{}])" (builtins.elemAt parts 2))
          ) text;
        }
      ];
  configsFrom =
    folder:
    let
      found = concatMap configIn (filter isFile (map (join folder) (ownNames ++ manifestNames)));
    in
    if found != [ ] then
      [ (builtins.head found) ]
    else
      util.optionals (mayRead (join folder "..")) (configsFrom (join folder ".."));
  configs = configsFrom ".";
  configText = builtins.concatStringsSep "" (map (config: config.text) configs);

  holdsSecrets = path: match "\\.(npmrc|netrc|env(\\..*)?)" (baseNameOf path) != null;

  # Any text in the config, or in a script that it leads to, may name a file. YAML needs no quotes around one.
  namedFiles =
    file: text:
    let
      words = util.optionals (match ".*(rc|ya?ml)" file != null) (util.findAll "([^][[:space:],{}\"':]+)" text);
      spellings =
        path:
        [ path ]
        ++ util.optionals (match ".*\\.[a-z]+" path == null) (
          map (ending: path + ending) [ ".ts" ".js" ".mjs" ".cjs" ]
        );
    in
    filter (path: !holdsSecrets path && isFile path) (concatMap spellings (namedBy file (quotedIn text ++ words)));
  toItems = map (key: { inherit key; });
  named = builtins.genericClosure {
    startSet = toItems (concatMap (config: namedFiles config.file config.text) configs);
    operator = { key }: util.optionals (match ".*\\.[cm]?[jt]s" key != null) (toItems (namedFiles key (textOf key)));
  };

  # builtins.path would copy a link as a link.
  copyOf =
    path:
    if kindOf path == "symlink" then
      util.copyText (at path)
    else
      builtins.path { name = util.storeName (baseNameOf path); path = at path; };

  paths = manifests ++ importMaps ++ map (config: config.file) configs ++ map (item: item.key) named;
in
{
  # From a path, relative to the root, to a copy of that one file in the store.
  files = builtins.mapAttrs (path: _: copyOf path) (util.toSet paths);
  configValues = key: valuesOf key configText;
  configHas = key: hasKey key configText;
}
