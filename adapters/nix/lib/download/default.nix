# One fixed-output derivation of raw downloads: a file or, for a group, a folder of files that are named by their hashes.
{
  runCommand,
  curl,
  cacert,
  util,
  mirror,
  curlOptsList,
}:

{
  name,
  hash,
  files,
  recursive ? false,
}:

let
  inherit (builtins) attrNames head match;

  part = regex: text: head (match regex text);
  locate = url: if mirror == null then url else "${part "(.*[^/])/*" mirror}/files/${part "https?://(.*)" url}";
  firstUrl = locate (head (attrNames files));

  # Tarballs are most of any graph, and Nix's own downloader needs neither stdenv nor curl started for each.
  # It takes no options, though, and is strict about the characters of a URL.
  isPlainTarball = !recursive && curlOptsList == [ ] && match "[A-Za-z0-9._~:/@+-]+\\.tgz" firstUrl != null;
  byNix = import <nix/fetchurl.nix> {
    inherit name hash;
    url = firstUrl;
  };

  records = builtins.concatMap (url: [ files.${url} (locate url) ]) (attrNames files);
  byCurl = runCommand name {
    nativeBuildInputs = util.present [ curl ];
    outputHash = hash;
    outputHashAlgo = part "([^-]*)-.*" hash;
    outputHashMode = if recursive then "recursive" else "flat";
    impureEnvVars = util.networkVariables ++ [ "NIX_CURL_FLAGS" ];
    caBundle = util.caBundleOf cacert;
    preferLocalBuild = true;
  } ''bash ${./download.sh} "$out" ${if recursive then "folder" else "file"} ${util.quoteAll curlOptsList} ${util.fieldsToStdin records}'';
in
if isPlainTarball then byNix else byCurl
