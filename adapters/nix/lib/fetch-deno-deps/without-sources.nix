# The arguments of fetchDenoDeps with only those files of `src` that shape the trees, so that an edit to a source lays
# out nothing again. Where that cannot be known with no build, they stay as they are.
{ util, projectFiles }:

args:

let
  root = args.src.outPath or args.src;
  has = name: builtins.pathExists (root + "/${name}");
  project = projectFiles root;

  isBuilt = builtins.any (context: context ? outputs) (builtins.attrValues (builtins.getContext (toString root)));
  isAsItIs =
    builtins.all (name: !(args ? ${name})) [
      "sourceRoot" "prePatch" "patches" "postPatch" "postUnpack" "denoLockPath"
    ];
  hasOwnLock = args ? denoWorkspacePath && builtins.any has (upFrom args.denoWorkspacePath);
  upFrom = folder: util.optionals (folder != "." && folder != "/") ([ "${folder}/deno.lock" ] ++ upFrom (dirOf folder));
  # With no pins, only the sources say which types they need. Pruning reads them too, and a flag may name any file.
  readsSources =
    !(has "deno.lock" && has "denofetch.lock")
    || project.configHas "entry"
    || builtins.any (flag: builtins.match "--(entry|config|lock).*" flag != null) (args.denofetchFlags or [ ]);

  kept = builtins.attrNames project.files ++ [ "deno.lock" "denofetch.lock" ".npmrc" ];
  withParents = path: util.optionals (path != ".") ([ path ] ++ withParents (dirOf path));
  paths = util.toSet (builtins.concatMap withParents kept);
  src = builtins.path {
    name = "source";
    path = root;
    filter = path: _: paths ? ${builtins.unsafeDiscardStringContext (util.removePrefix "${toString root}/" path)};
  };
in
if args ? src && isAsItIs && !isBuilt && !hasOwnLock && !readsSources then
  removeAttrs args [ "denoWorkspacePath" ] // { inherit src; }
else
  args
