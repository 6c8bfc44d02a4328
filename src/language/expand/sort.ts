/** Where there are this many more possible keys than items, comparing is quicker than counting. */
const KEYS_PER_ITEM = 32;

/** A stable sort of items by `keys[item]`, which are whole numbers below `bound`. */
export function sortByKey(items: Int32Array, keys: ArrayLike<number>, bound: number): Int32Array {
  if (bound > KEYS_PER_ITEM * items.length) return items.toSorted((p, q) => keys[p] - keys[q]);
  const next = new Int32Array(bound + 1);
  for (let k = 0; k < items.length; k++) next[keys[items[k]] + 1]++;
  for (let key = 0; key < bound; key++) next[key + 1] += next[key];
  const sorted = new Int32Array(items.length);
  for (let k = 0; k < items.length; k++) sorted[next[keys[items[k]]]++] = items[k];
  return sorted;
}
