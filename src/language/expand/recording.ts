import type { Atom } from "../../tape/tape.ts";

/** A scalar while compiling: a variable or a computed value from 0 up, or a constant, from −1 down. */
export type Ref = number;

export const isConstant = (ref: Ref): boolean => ref < 0;

/** Every constant and computed value in the order of making, needed or not. The arrays have room to spare. */
export class Recording {
  constantCount = 0;
  constants = new Float64Array(0);
  /** Of computed values. */
  count = 0;
  ops = new Uint8Array(0);
  parameters = new Float64Array(0);
  /** Value k has the edges from `edgeStart[k]` up to `edgeStart[k + 1]`. */
  edgeStart = new Int32Array(1);
  edgeCount = 0;
  operands = new Int32Array(0);
  coefficients = new Float64Array(0);
  /** By computed value: the atom that ends there. Its operands are not constants. */
  readonly atoms = new Map<Ref, Atom>();
}

/** Enough that a small problem's arrays are made once. */
const SPARE_ROOM = 256;

/** A length for an array that has to grow to hold `needed` entries. */
export function capacityFor(needed: number, most = Infinity): number {
  return Math.min(most, 2 * needed + SPARE_ROOM);
}
