import { distance } from "fastest-levenshtein";

/** ` Did you mean "x"?` for the known word that is nearest to a mistyped one. Empty if none is near. */
export function didYouMean(word: string, known: readonly string[]): string {
  const plain = (text: string): string => text.toLowerCase().replace(/[-_]/g, "");
  const letters = (text: string): string => [...plain(text)].sort().join("");
  // Swapped letters count as one slip, which the edit distance would count as two.
  const slips = (name: string): number =>
    Math.min(distance(plain(word), plain(name)), letters(word) === letters(name) ? 1 : Infinity);
  const [nearest] = known.toSorted((a, b) => slips(a) - slips(b));
  return nearest !== undefined && slips(nearest) <= Math.max(1, word.length / 3) ? ` Did you mean "${nearest}"?` : "";
}
