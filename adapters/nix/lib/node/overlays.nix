# Applies the overlays to the packages, and says which of them changed.
{
  util,
  overlays,
  original,
  # The ids of all platforms' packages.
  allIds,
}:

let
  inherit (builtins) attrNames filter;

  known = util.toSet allIds;
  nameOf = id: builtins.head (builtins.match "([a-z]*:?.[^@]*).*" id);
  unknown =
    id:
    let
      others = filter (other: nameOf other == nameOf id) allIds;
      cure = if others == [ ] then "Remove it from the overlay." else "It has ${builtins.concatStringsSep ", " others}.";
    in
    throw "denofetch: an overlay changes ${id}, which the lock does not have. ${cure}";

  # An overlay may add a package, or change one that only another platform has. But to read one that the lock lacks is
  # a mistake, and Nix would never notice, since nothing asks for the result.
  apply =
    prev: overlay:
    let
      added = filter (id: !(prev ? ${id} || known ? ${id})) (attrNames (overlay final prev));
    in
    prev // overlay final (prev // builtins.mapAttrs (id: _: unknown id) (util.toSet added));

  final = builtins.foldl' apply original overlays;
  added = filter (id: !(known ? ${id})) (attrNames final);
  check = value: builtins.foldl' (result: id: builtins.seq final.${id} result) value added;
  isChanged = id: package: package.spec.isChanged or true || package.spec.id != id;
in
{
  inherit final;
  packages = check final;
  changed = check (removeAttrs final (filter (id: !(original ? ${id} && isChanged id final.${id})) (attrNames final)));
}
