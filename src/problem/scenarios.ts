export const MOST_SCENARIOS = 100_000;

/** The index of the problem as stated, which comes before the scenarios. */
export const STATED = -1;

/** Bytes for a number; for a character of a text that is not ASCII; and for any other part, beside what it holds. */
const BYTES = { number: 16, wideCharacter: 3, part: 4 };
/** Deeper than any problem or result, so what lies below is a circle. */
const DEEPEST = 32;

/** About how many bytes plain data takes as JSON. It takes about as many in memory. */
export function bytesIn(tree: unknown, depth = 0): number {
  if (typeof tree === "string")
    return BYTES.part + tree.length * (/\P{ASCII}/u.test(tree) ? BYTES.wideCharacter : 1);
  if (typeof tree !== "object" || tree === null || depth === DEEPEST) return BYTES.number;
  let bytes = BYTES.part;
  if (Array.isArray(tree)) for (const item of tree) bytes += bytesIn(item, depth + 1);
  else for (const [key, item] of Object.entries(tree)) bytes += bytesIn(key) + bytesIn(item, depth + 1);
  return bytes;
}
