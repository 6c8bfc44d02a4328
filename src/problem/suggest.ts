import { distance } from "fastest-levenshtein";

/** Longer than any name that was mistyped, and it bounds the work. */
const LONGEST = 60;

/** " Did you mean `x`?", or nothing if no known name is near. */
export function suggest(name: string, known: Iterable<string>): string {
  let nearest = "";
  let least = name.length > LONGEST ? 0 : name.length < 2 ? 1 : name.length < 4 ? 2 : 3;
  for (const candidate of known) {
    if (Math.abs(candidate.length - name.length) >= least) continue;
    const apart = distance(name.toLowerCase(), candidate.toLowerCase());
    if (apart < least) [nearest, least] = [candidate, apart];
  }
  return nearest ? ` Did you mean \`${nearest}\`?` : "";
}
