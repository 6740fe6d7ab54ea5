{
  outputs = _: { legacyPackages.${builtins.currentSystem} = import ./. { }; };
}
