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
  part = regex: text: builtins.head (builtins.match regex text);
  locate = url: if mirror == null then url else "${part "(.*[^/])/*" mirror}/files/${part "https?://(.*)" url}";
in
runCommand name
  {
    nativeBuildInputs = util.present [ curl ];
    outputHash = hash;
    outputHashAlgo = part "([^-]*)-.*" hash;
    outputHashMode = if recursive then "recursive" else "flat";
    impureEnvVars = util.networkVariables ++ [ "NIX_CURL_FLAGS" ];
    caBundle = if cacert == null then "" else "${cacert}/etc/ssl/certs/ca-bundle.crt";
    preferLocalBuild = true;
  }
  ''
    bash ${./download.sh} "$out" ${if recursive then "folder" else "file"} ${util.quoteAll curlOptsList} ${
      util.fieldsToStdin (builtins.concatMap (url: [ files.${url} (locate url) ]) (builtins.attrNames files))
    }''
