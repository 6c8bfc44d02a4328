/** Which results need an entry; a bit mask. */
export const Part = { Objective: 1, Constraints: 2, Both: 3 } as const;

/** The same `op` for each of the slots from `from` up to `to`, in order: a slot may read earlier ones of its entry. */
export interface Entry {
  op: number;
  from: number;
  to: number;
  parameter: number;
  /** The `Part`s that depend on it. Never 0: what nothing needs is left off the tape. */
  parts: number;
}

/**
 * A problem's expressions as a graph of scalar slots in flat arrays, whose structure never changes once it is made.
 * Slots are the variables, then the constants, then the computed values, each after its operands. Indexing,
 * broadcasting and concatenation leave no trace here: they only decide which slots an operation reads.
 */
export interface Tape {
  /** How many slots there are, and how many of them are variables. */
  slots: number;
  variables: number;
  /** The first computed slot. Every computed slot depends on a variable. */
  firstComputed: number;
  entries: Entry[];
  /** By slot before `firstComputed`: a constant's value. */
  constant: Float64Array;
  /** By slot: its `Op`. */
  op: Uint8Array;
  /** Slot s has the edges from `edgeStart[s]` up to `edgeStart[s + 1]`. */
  edgeStart: Int32Array;
  /** By edge: the operand's slot, and in a sum its coefficient. */
  operand: Int32Array;
  coefficient: Float64Array;
  /** Where an analysis is to hold for many coefficients, and has NaN for them: by edge, its sign if that is known. */
  signs?: Float64Array;
  /** The slot to minimise: already negated for `maximize`. May be a variable or a constant. */
  objective: number;
  /** By constraint row: its slot. May be a variable or a constant. */
  rows: Int32Array;
  /** By slot: the atom that ends there, if the language declared one. */
  atoms: Map<number, Atom>;
}

/** A function of several operations that is convex or concave as a whole, though they do not show it one by one. */
export interface Atom {
  /** 1 if it is convex in its operands together, on a convex domain, and −1 if concave. */
  curvature: number;
  operands: number[];
  /** By operand: 1 if it rises with that everywhere, −1 if it falls, and else 0. */
  trends: number[];
}

/** A tape with room for its values. Whoever evaluates a tape makes one of their own. */
export interface TapeValues extends Tape {
  /** By slot: its value at the last point evaluated. */
  value: Float64Array;
}

/** The same, with room for first derivatives. */
export interface TapeSlopes extends TapeValues {
  /** By edge: the slot's derivative in that operand, at the last point differentiated. */
  partial: Float64Array;
}

export function withValues(tape: Tape): TapeValues {
  const value = new Float64Array(tape.slots);
  value.set(tape.constant);
  return { ...tape, value };
}

export function withSlopes(tape: Tape): TapeSlopes {
  return { ...withValues(tape), partial: tape.coefficient.slice() };
}

/** Whether a slot depends on the variables. */
export function varies({ variables, firstComputed }: Tape, slot: number): boolean {
  return slot < variables || slot >= firstComputed;
}

/** The memory that a tape takes, with room for its values. */
export const tapeBytes = ({ slots, operand }: Tape): number => 17 * slots + 12 * operand.length;
