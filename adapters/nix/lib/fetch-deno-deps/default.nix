# One hash over the raw downloads of all platforms. Ordinary derivations, in `passthru`, lay them out offline.
{
  stdenvNoCC,
  util,
  cacert,
  denofetch,
  hostSystem,
  makeConfigHook,
}:

let
  # Runs denofetch on the project that `args` describe.
  run =
    args: name: flags: attrs:
    stdenvNoCC.mkDerivation (
      removeAttrs args [ "pname" "version" "hash" "fetcherVersion" "platform" "impureEnvVars" "passthru" ]
      // {
        inherit name;
        nativeBuildInputs = [ denofetch ] ++ args.nativeBuildInputs or [ ];
        dontUnpack = !(args ? src || args ? srcs);
        dontConfigure = true;
        buildPhase = ''bash ${./run-denofetch.sh} --out "$out" ${util.quoteAll (args.denofetchFlags or [ ] ++ flags)}'';
        dontInstall = true;
        dontFixup = true;
        # The script reads its settings from the environment.
        __structuredAttrs = false;
      }
      // attrs
    );

  fetch =
    {
      pname,
      version,
      hash ? "",
      fetcherVersion ? 1,
      platform ? util.platformOf hostSystem,
      impureEnvVars ? [ ],
      passthru ? { },
      ...
    }@args:
    let
      offline = name: flags: run args "${pname}-${version}-${name}" flags { DENOFETCH_NIX_DOWNLOADS = downloads; };
      tree = name: offline name [ "--adapter" "dir" "--tree" name "--platform" platform ];

      downloads = run args "${pname}-${version}-deno-deps" [ "--adapter" "nix-downloads" ] {
        outputHash = if hash == "" then "sha256-AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA=" else hash;
        outputHashAlgo = "sha256";
        outputHashMode = "recursive";
        impureEnvVars = util.networkVariables ++ impureEnvVars;
        caBundle = util.caBundleOf cacert;
        passthru = trees // { inherit fetcherVersion; } // passthru;
      };

      trees = {
        denoDir = tree "deno-dir";
        vendor = tree "vendor";
        nodeModules = tree "node-modules";
        setupHook = makeConfigHook {
          inherit (trees) denoDir;
          settings = "${offline "deno-plan" [ "--adapter" "nix" ]}/settings";
          renewHint = "Give fetchDenoDeps the source's lock, set its hash to \"\", and build again to learn the new one.";
        };
      };
    in
    if fetcherVersion != 1 then
      throw "denofetch: fetcherVersion ${toString fetcherVersion} is unknown to this library, which has version 1. A newer one needs a newer denofetch."
    else if !(args ? denoLock || args ? src || args ? srcs) then
      throw "denofetch: fetchDenoDeps needs denoLock, or a src that holds the lock."
    else
      downloads;
in
args: if builtins.isFunction args then let final = args final; in fetch final else fetch args
