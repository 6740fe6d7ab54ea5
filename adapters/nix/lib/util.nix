# Small helpers on builtins alone, so that the library does not change with nixpkgs' lib.
let
  inherit (builtins)
    concatStringsSep
    elem
    fromJSON
    isList
    replaceStrings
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
  escapeLine =
    replaceStrings
      [ "\\" "\n" (fromJSON ''"\u0001"'') (fromJSON ''"\u007f"'') ]
      [ "\\\\" "\\n" "\\x01" "\\x7f" ];
in
rec {
  optionals = condition: list: if condition then list else [ ];
  optionalAttrs = condition: attrs: if condition then attrs else { };
  present = builtins.filter (item: item != null);
  readJson = file: fromJSON (builtins.readFile file);

  platformOf =
    system:
    platforms.${system} or (throw "denofetch: ${system} has no name in npm. Pass one, such as platform = \"linux-x64\".");
  isOnPlatform = platform: item: !(item ? platforms) || elem platform item.platforms;

  quote = word: "'${replaceStrings [ "'" ] [ "'\\''" ] "${word}"}'";
  quoteAll = words: concatStringsSep " " (map quote words);

  # A here-document with one field a line, which `printf %b` reads back. No escaped line can equal its last one.
  # Nix has no NUL in strings, so a field may be the list of the parts between its NULs.
  fieldsToStdin =
    fields:
    let
      toLine = field: if isList field then concatStringsSep "\\x00" (map escapeLine field) else escapeLine field;
    in
    "<<'\\END'\n${concatStringsSep "\n" (map toLine fields ++ [ "\\END" ])}\n";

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
