# Makes downloads wait for one another, in a few lanes. Current Nix goes through all derivations that wait for a free job
# whenever one ends, which takes longer than the downloads themselves. No output path changes, since each is fixed.
entries:

let
  inherit (builtins) elemAt genList length;

  lanes = 16;
  # Only Nix's own downloader is known to take a further attribute.
  parts = builtins.partition (entry: entry.drv.drvAttrs.builder or null == "builtin:fetchurl") entries;

  queued = genList (
    index:
    let
      entry = elemAt parts.right index;
      after = (elemAt queued (index - lanes)).drv;
    in
    if index < lanes then entry else entry // { drv = derivation (entry.drv.drvAttrs // { inherit after; }); }
  ) (length parts.right);
in
queued ++ parts.wrong
