# denofetch itself, built from package-lock.json with no hash to keep: each tarball has its integrity there.
# That lock names no registry, so npm is asked for its default while building.
{
  runCommand,
  stdenvNoCC,
  curl,
  nodejs,
  runtimeShell ? "/bin/sh",
  npmRegistry ? null,
}:

let
  inherit (builtins) attrNames concatMap elem filter;
  util = import ./lib/util.nix;
  layOut = import ./lib/layout.nix {
    inherit runCommand util;
    shared = import ./lib/shared.nix { inherit runCommand; };
  };

  manifest = util.readJson ../../package.json;
  locked = (util.readJson ../../package-lock.json).packages;
  workspaces = filter (path: builtins.match "(.*/)?node_modules/.*" path == null) (attrNames locked);

  platform = builtins.match "(.*)-(.*)" (util.platformOf stdenvNoCC.hostPlatform.system);
  allows = list: value: list == [ ] || elem value list;
  isForHost = entry: allows (entry.os or [ ]) (builtins.head platform) && allows (entry.cpu or [ ]) (builtins.elemAt platform 1);

  # Where Node finds `name` from the folder `from`, as a list with one path or none.
  resolve =
    from: name:
    let
      path = if from == "" || from == "." then "node_modules/${name}" else "${from}/node_modules/${name}";
    in
    if locked ? ${path} then [ path ] else util.optionals (path != "node_modules/${name}") (resolve (dirOf from) name);
  needs =
    path:
    filter (found: isForHost locked.${found}) (
      concatMap (resolve path) (attrNames (locked.${path}.dependencies or { } // locked.${path}.optionalDependencies or { }))
    );
  closure =
    paths:
    map (item: item.key) (
      builtins.genericClosure {
        startSet = map (key: { inherit key; }) paths;
        operator = item: map (key: { inherit key; }) (needs item.key);
      }
    );

  registry = runCommand "npm-registry" { nativeBuildInputs = [ nodejs ]; } ''
    ${if npmRegistry == null then "HOME=$TMPDIR npm config get registry" else "echo ${util.quote npmRegistry}"} | sed 's|/*$|/|' >"$out"
  '';
  tarball =
    path:
    let
      entry = locked.${path};
      name = entry.name or (builtins.head (builtins.match ".*node_modules/(.*)" path));
      file = "${baseNameOf name}-${entry.version}.tgz";
    in
    runCommand file
      {
        nativeBuildInputs = [ curl ];
        outputHash = entry.integrity;
        outputHashAlgo = builtins.head (builtins.split "-" entry.integrity);
        impureEnvVars = util.networkVariables;
      }
      # The hash stands in for the certificate, as in nixpkgs' fetchurl.
      ''curl --fail --location --retry 3 --insecure --silent --show-error --output "$out" "$(<${registry})${name}/-/${file}"'';

  treeOf =
    name: paths:
    layOut {
      inherit name;
      limits = util.defaultLimits;
      steps = map (path: { kind = "extract"; inherit path; source = "${tarball path}"; }) (
        builtins.sort builtins.lessThan (filter (path: locked.${path} ? integrity) (closure paths))
      );
    };
  buildTools = resolve "" "esbuild";
  # npm also has patterns there that leave files out, and passes over what does not exist.
  shipped = filter (path: path == "dist" || builtins.pathExists (../.. + "/${path}")) manifest.files;
  links = filter (path: locked.${path}.link or false) (attrNames locked);
in
stdenvNoCC.mkDerivation {
  pname = manifest.name;
  inherit (manifest) version;
  src = builtins.path {
    name = "source";
    path = ../..;
    filter = path: _: !elem (baseNameOf path) [ ".git" ".cache" "node_modules" "dist" "result" "tests" "examples" ];
  };
  nativeBuildInputs = [ nodejs ];

  buildPhase = ''
    cp -R ${treeOf "denofetch-build-modules" (workspaces ++ buildTools)}/. . && chmod -R u+w .
    ${builtins.concatStringsSep "\n" (map (path: "mkdir -p ${dirOf path} && ln -sr ${locked.${path}.resolved} ${path}") links)}
    node scripts/bundle.mjs
  '';

  installPhase = ''
    home=$out/lib/node_modules/denofetch
    mkdir -p "$home" "$out/bin"
    cp -R --parents package.json ${util.quoteAll shipped} "$home"
    ln -s ${treeOf "denofetch-modules" [ "" ]}/node_modules "$home/node_modules"
    printf '#!%s\nexec %s %s "$@"\n' ${runtimeShell} ${nodejs}/bin/node "$home/${manifest.bin.denofetch}" >"$out/bin/denofetch"
    chmod +x "$out/bin/denofetch"
  '';

  # The library's scripts are copied into users' projects, and must stay as they are.
  dontPatchShebangs = true;
  meta = {
    inherit (manifest) description;
    mainProgram = "denofetch";
  };
}
