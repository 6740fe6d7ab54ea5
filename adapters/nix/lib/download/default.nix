# One fixed-output derivation of raw downloads: a file or, for a group, a folder of files that are named by their hashes.
{
  runCommand,
  config,
  fetchurl,
  curl,
  cacert,
  util,
  mirror,
  curlOptsList,
}:

{
  name,
  hash,
  # From each URL to <algorithm>-<hex digest>, or to null where only `hash` says what it must be.
  files,
  recursive ? false,
  asDeno ? false,
}:

let
  inherit (builtins) attrNames head match;

  part = regex: text: head (match regex text);
  locate = url: if mirror == null then url else "${part "(.*[^/])/*" mirror}/files/${part "https?://(.*)" url}";
  firstUrl = locate (head (attrNames files));

  # fetchurl reads brackets in a URL as ranges, and would send the credentials of curlOptsList to an untrusted host.
  isPlainTarball = !recursive && !asDeno && curlOptsList == [ ] && match "[A-Za-z0-9._~:/@+%-]+\\.tgz" firstUrl != null;

  # fetchurl applies this setting of nixpkgs by itself.
  rewrite =
    url:
    let
      rewritten = if config.rewriteURL or null == null then url else config.rewriteURL url;
    in
    if rewritten == null then throw "denofetch: config.rewriteURL leaves no URL for ${url}." else rewritten;

  lines = map (url: [ (if files.${url} == null then "-" else files.${url}) (rewrite (locate url)) ]) (attrNames files);
  byCurl = runCommand name {
    nativeBuildInputs = util.present [ curl ];
    outputHash = hash;
    outputHashAlgo = part "([^-]*)-.*" hash;
    outputHashMode = if recursive then "recursive" else "flat";
    impureEnvVars = util.networkVariables ++ [ "NIX_CURL_FLAGS" ];
    caBundle = util.caBundleOf cacert;
    # The same as denofetch's own, with which the bytes were pinned.
    userAgent = if asDeno then "Deno/2.9.6" else "";
    preferLocalBuild = true;
  } ''bash ${./download.sh} "$out" ${if recursive then "folder" else "file"} ${util.quoteAll curlOptsList} ${util.linesToStdin lines}'';
in
if fetchurl != null && isPlainTarball then fetchurl { inherit name hash; url = firstUrl; } else byCurl
