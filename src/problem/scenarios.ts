export const MOST_SCENARIOS = 100_000;

/** The index of the problem as stated, which comes before the scenarios. */
export const STATED = -1;

/** Bytes for a number, as text or in memory; and for a list, an object or a key, beside what it holds. */
const BYTES = { number: 16, part: 4 };

/** About how many bytes plain data takes as JSON. It takes about as many in memory. */
export function bytesIn(tree: unknown): number {
  if (typeof tree === "string") return BYTES.part + tree.length;
  if (typeof tree !== "object" || tree === null) return BYTES.number;
  let bytes = BYTES.part;
  if (Array.isArray(tree)) for (const item of tree) bytes += bytesIn(item);
  else for (const [key, item] of Object.entries(tree)) bytes += BYTES.part + key.length + bytesIn(item);
  return bytes;
}
