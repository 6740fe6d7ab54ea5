# For each id, the sorted ids of its strongly connected set. Computed after the overlays, which may add or cut edges.
final:

let
  edges = builtins.mapAttrs (
    _: package:
    builtins.concatMap (module: if module ? spec then [ { key = module.spec.id; } ] else [ ]) (
      package.spec.settings.modules or [ ]
    )
  ) final;

  reach = builtins.mapAttrs (
    id: _:
    builtins.groupBy (node: node.key) (
      builtins.genericClosure {
        startSet = [ { key = id; } ];
        operator = node: edges.${node.key};
      }
    )
  ) final;
in
builtins.mapAttrs (id: reached: builtins.filter (other: reach.${other} ? ${id}) (builtins.attrNames reached)) reach
