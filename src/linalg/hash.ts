/** FNV-1a, taking a whole number at a time, over some lists and their lengths. */
export function hashOf(lists: ArrayLike<number>[]): number {
  let hash = 0x811c9dc5;
  for (const list of lists)
    for (let k = -1; k < list.length; k++)
      hash = Math.imul(hash ^ (k < 0 ? list.length : list[k]), 0x01000193);
  return hash;
}
