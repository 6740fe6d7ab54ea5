# The scripts that the Nix library shares with other parts of denofetch. A generated folder has copies in shared/.
{ runCommand }:

let
  isGenerated = builtins.pathExists ./shared;
in
{
  layout = if isGenerated then ./shared/layout else ../../../libs/layout;

  lifecycle =
    if isGenerated then
      # The copies end in .txt, so that Deno's tools pass them over.
      runCommand "lifecycle" { } ''
        mkdir "$out" && cd ${./shared/lifecycle}
        for file in *.txt; do cp "$file" "$out/''${file%.txt}"; done
      ''
    else
      ../../../libs/npm-package/lifecycle;
}
