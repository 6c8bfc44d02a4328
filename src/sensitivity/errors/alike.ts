import type { Tape } from "../../tape/tape.ts";

/** The multiplier of the FNV hash. */
const PRIME = 0x01000193;

/** By slot: the first that computes the same thing in the same way. Compilers call this value numbering. */
export function firstAlike(tape: Tape): Int32Array {
  const { op, edgeStart, operand, coefficient, constant } = tape;
  const first = new Int32Array(tape.slots).map((_, slot) => slot);
  const byValue = new Map<number, number>();
  for (let slot = tape.variables; slot < tape.firstComputed; slot++) {
    first[slot] = byValue.get(constant[slot]) ?? slot;
    byValue.set(constant[slot], first[slot]);
  }
  const parameters = new Float64Array(tape.slots);
  const areAlike = (p: number, q: number): boolean => {
    const [from, to, shift] = [edgeStart[p], edgeStart[p + 1], edgeStart[q] - edgeStart[p]];
    if (op[p] !== op[q] || parameters[p] !== parameters[q] || to + shift !== edgeStart[q + 1]) return false;
    for (let e = from; e < to; e++)
      if (first[operand[e]] !== first[operand[e + shift]] || coefficient[e] !== coefficient[e + shift])
        return false;
    return true;
  };
  const words = new Int32Array(coefficient.buffer, coefficient.byteOffset, 2 * coefficient.length);
  const mix = (hash: number, word: number): number => Math.imul(hash ^ (hash >>> 15) ^ word, PRIME);
  // An open table that is at most half full. No computed slot is 0, which marks a free place.
  const table = new Int32Array(2 * tape.slots + 1);
  for (const { from, to, parameter } of tape.entries) {
    parameters.fill(parameter, from, to);
    for (let slot = from; slot < to; slot++) {
      let hash = op[slot];
      for (let e = edgeStart[slot]; e < edgeStart[slot + 1]; e++)
        hash = mix(mix(mix(hash, first[operand[e]]), words[2 * e]), words[2 * e + 1]);
      let place = (hash >>> 0) % table.length;
      while (table[place] && !areAlike(table[place], slot)) place = (place + 1) % table.length;
      table[place] ||= slot;
      first[slot] = table[place];
    }
  }
  return first;
}
