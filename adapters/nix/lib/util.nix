# Small helpers on builtins alone, so that the library does not change with nixpkgs' lib.
let
  inherit (builtins)
    attrNames
    concatStringsSep
    elem
    filter
    fromJSON
    head
    isList
    replaceStrings
    split
    stringLength
    substring
    ;

  platforms = {
    aarch64-darwin = "darwin-arm64";
    aarch64-freebsd = "freebsd-arm64";
    aarch64-linux = "linux-arm64";
    armv6l-linux = "linux-arm";
    armv7l-linux = "linux-arm";
    loongarch64-linux = "linux-loong64";
    powerpc64le-linux = "linux-ppc64";
    riscv64-linux = "linux-riscv64";
    s390x-linux = "linux-s390x";
    x86_64-darwin = "darwin-x64";
    x86_64-freebsd = "freebsd-x64";
    x86_64-linux = "linux-x64";
  };

  # Bash marks its own quoting with the bytes 1 and 127, so they too travel escaped.
  escapeField =
    replaceStrings
      [ "\\" "\n" "\t" (fromJSON ''"\u0001"'') (fromJSON ''"\u007f"'') ]
      [ "\\\\" "\\n" "\\t" "\\x01" "\\x7f" ];
in
rec {
  optionals = condition: list: if condition then list else [ ];
  optionalAttrs = condition: attrs: if condition then attrs else { };
  present = filter (item: item != null);
  # Editors on Windows may add a byte order mark.
  readText = file: removePrefix (fromJSON ''"\ufeff"'') (builtins.readFile file);
  copyText =
    file:
    builtins.toFile (
      storeName (builtins.unsafeDiscardStringContext (baseNameOf (toString file)))
    ) (builtins.unsafeDiscardStringContext (readText file));
  readJson = file: fromJSON (readText file);

  defaultLimits = { unpackedBytes = 4294967296; unpackedEntries = 500000; };

  platformOf =
    system:
    platforms.${system} or (throw "denofetch: ${system} has no name in npm. Pass one, such as platform = \"linux-x64\".");
  isOnPlatform = platform: item: !(item ? platforms) || elem platform item.platforms;

  quote = word: "'${replaceStrings [ "'" ] [ "'\\''" ] "${word}"}'";
  quoteAll = words: concatStringsSep " " (map quote words);

  # A here-document of lines whose fields are between tabs, and escaped for `printf %b`. No line can equal its last one.
  # Nix has no NUL in strings, so a field may be the list of the parts between its NULs.
  linesToStdin =
    lines:
    let
      escape = field: if isList field then concatStringsSep "\\x00" (map escapeField field) else escapeField field;
      toLine = fields: concatStringsSep "\t" (map escape fields);
    in
    "<<'\\END'\n${concatStringsSep "\n" (map toLine lines ++ [ "\\END" ])}\n";

  # Shell lines that set these variables. null becomes the empty text.
  assignments =
    variables:
    concatStringsSep "" (
      map (name: "${name}=${quote (if variables.${name} == null then "" else variables.${name})}\n") (attrNames variables)
    );

  # The first group of `regex`, wherever it matches in `text`.
  findAll = regex: text: map head (filter isList (split regex text));
  replaceAll = regex: by: text: concatStringsSep "" (map (part: if isList part then by else part) (split regex text));
  hasPrefix = prefix: text: substring 0 (stringLength prefix) text == prefix;
  removePrefix = prefix: text: if hasPrefix prefix text then substring (stringLength prefix) (-1) text else text;
  withoutCredentials = replaceAll "://[^/@]*@" "://";
  toSet = names: builtins.groupBy (name: name) names;

  # An old package has a bare SHA-1 in the lock, and Nix 2.8 converts no hashes. Three hex digits make two of base64.
  hexToBase64 =
    hex:
    let
      digit = value: substring value 1 "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
      toPair = three: let value = (builtins.fromTOML "value = 0x${three}").value; in digit (value / 64) + digit (builtins.bitAnd value 63);
    in
    "${substring 0 27 (concatStringsSep "" (map toPair (findAll "(...)" "${hex}00")))}=";

  # A legal name for a store path. `storeName` in src/names.ts must give the same, or Nix would not find what was prefetched.
  storeName =
    text:
    let
      plain = replaceAll "[^A-Za-z0-9+._]+" "-" (removePrefix "http://" (removePrefix "https://" text));
      name = replaceAll "\\.drv$" "-drv" (replaceAll "^[.-]+|-$" "" (substring 0 100 plain));
    in
    if name == "" then "unnamed" else name;

  # `drv` with further attributes, which can be read without evaluating it.
  asDerivation =
    drv: attributes:
    let
      result = {
        type = "derivation";
        outputName = "out";
        outputs = [ "out" ];
        out = result;
        meta = { };
        inherit (drv) name system outPath drvPath;
      }
      // attributes;
    in
    result;

  # A folder of the project, less what installing and building leave in it.
  cleanFolder =
    root: relative:
    builtins.path {
      name = "source";
      path = root + "/${relative}";
      filter = path: _: !elem (baseNameOf path) [ "node_modules" ".git" "result" ];
    };

  # `builder`, for attributes or a function from the final ones, with defaults for some.
  withDefaults =
    builder: defaults: args:
    builder (finalAttrs: defaults // (if builtins.isFunction args then args finalAttrs else args));

  # Makes a builder that takes attributes, or a function from the final ones.
  extendMkDerivation =
    lib:
    lib.extendMkDerivation or (
      {
        constructDrv,
        excludeDrvArgNames,
        extendDrvArgs,
      }:
      given:
      constructDrv (
        finalAttrs:
        let
          args = if builtins.isFunction given then given finalAttrs else given;
        in
        removeAttrs args excludeDrvArgNames // extendDrvArgs finalAttrs args
      )
    );

  caBundleOf = cacert: if cacert == null then "" else "${cacert}/etc/ssl/certs/ca-bundle.crt";

  # What a fixed-output derivation borrows from Nix's own environment.
  networkVariables = [
    "http_proxy"
    "https_proxy"
    "all_proxy"
    "no_proxy"
    "HTTP_PROXY"
    "HTTPS_PROXY"
    "ALL_PROXY"
    "NO_PROXY"
    "NIX_SSL_CERT_FILE"
  ];
}
