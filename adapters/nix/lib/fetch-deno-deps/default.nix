# One hash over the raw downloads of all platforms. Ordinary derivations, in `passthru`, lay them out offline.
{
  stdenvNoCC,
  util,
  call,
  layOut,
  cacert,
  denofetch,
  hostSystem,
  makeDeps,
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
      layoutArgs = call ./without-sources.nix { } args;
      offline =
        name: flags:
        run layoutArgs "${pname}-${version}-${name}" flags {
          DENOFETCH_NIX_DOWNLOADS = downloads;
          DENOFETCH_NIX_BUILD = builtins.toFile "no-further-downloads.json" "[]";
          dontInstall = false;
          installPhase = ''bash ${../engine/clean-output.sh} "$out"'';
        };

      treesFor =
        platform:
        let
          tree = name: kind: offline name [ "--adapter" "dir" "--tree" kind "--platform" platform ];
        in
        {
          denoDir = tree "deno-dir" "deno-dir";
          vendor = tree "vendor" "vendor";
        }
        // call ../node {
          inherit platform layOut;
          overlays = [ ];
          allIds = [ ];
          entries = [ ];
          unfinishedNodeModules = tree "node-modules-files" "node-modules";
        };

      deps = makeDeps {
        inherit platform treesFor;
        settings = offline "deno-settings" [ "--adapter" "nix-settings" ];
        hasPatches = false;
        renewHint = "Give fetchDenoDeps the source's lock, set its hash to \"\", and build again to learn the new one.";
        engine = call ../engine { } {
          downloads = [ { path = downloads; recursive = true; } ];
          files."denofetch.lock" = args.denoPins or "${downloads}/denofetch.lock";
          flags = args.denofetchFlags or [ ];
        };
      };

      downloads = run args "${pname}-${version}-deno-deps" [ "--adapter" "nix-downloads" ] {
        outputHash = if hash == "" then "sha256-AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA=" else hash;
        outputHashAlgo = "sha256";
        outputHashMode = "recursive";
        impureEnvVars = util.networkVariables ++ impureEnvVars;
        caBundle = util.caBundleOf cacert;
        passthru = deps // { inherit fetcherVersion; } // passthru;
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
