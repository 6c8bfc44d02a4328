/**
 * What a slot computes from its operands. Indexing, broadcasting and concatenation leave no trace
 * here: they only decide which slots an operation's operands are.
 */
export const Op = {
  /** A variable or a constant: no operands. */
  Leaf: 0,
  /** Σ partial · operand, with the coefficients fixed in `partial`. */
  Linear: 1,
  /** (a, b) */
  Multiply: 2,
  /** (a, b) */
  Divide: 3,
  /** (base, exponent) */
  Power: 4,
  Square: 5,
  Sqrt: 6,
  Exp: 7,
  Log: 8,
  Log10: 9,
  Sin: 10,
  Cos: 11,
  Tan: 12,
  Asin: 13,
  Acos: 14,
  Atan: 15,
  Sinh: 16,
  Cosh: 17,
  Tanh: 18,
  Expm1: 19,
  Log1p: 20,
  Cbrt: 21,
  Asinh: 22,
  /** 1 / (1 + e⁻ᵃ) */
  Expit: 23,
  /** 1 / a, and undefined unless a is positive. */
  InvPos: 24,
  /** (y, x) */
  Atan2: 25,
  /** (a, b): a log b, and 0 where a is. */
  XLogY: 26,
  /** (a, b): a log(a / b), and 0 where a is. */
  RelEntr: 27,
  Erf: 28,
  Erfc: 29,
  LogGamma: 30,
  /** (v, M) */
  Huber: 31,
  /** (a, b, p, q): p where a < b, else q. With the entry's parameter 1, where a ≤ b. */
  Where: 32,
  Abs: 33,
  /** The sum of the k largest operands, k being the entry's parameter: `max` is k = 1. */
  Largest: 34,
  /** The Euclidean norm of the operands; or, if the entry's parameter is not 0, the norm of that order. */
  Norm: 35,
  /** The largest eigenvalue of (A + Aᵀ) / 2, the operands being A by rows. */
  Eigenvalue: 36,
  /** The sum of the singular values of A, by columns. It has the entry's parameter of them, and no fewer rows. */
  Nuclear: 37,
} as const;

/** Operations from this one on have kinks whose pieces are known. */
export const FIRST_KINK = Op.Where;

/** The operations of one operand that rise with it everywhere. */
// biome-ignore format: a list
export const RISING: readonly number[] = [
  Op.Sqrt, Op.Exp, Op.Log, Op.Log10, Op.Sinh, Op.Tanh, Op.Atan, Op.Expm1, Op.Log1p, Op.Cbrt, Op.Asinh, Op.Expit, Op.Erf,
];

/** The operations whose value is never negative. */
// biome-ignore format: a list
export const NEVER_NEGATIVE: readonly number[] = [
  Op.Square, Op.Sqrt, Op.Exp, Op.Cosh, Op.Expit, Op.InvPos, Op.Abs, Op.Norm, Op.Nuclear,
];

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
 * A problem's expressions as a graph of scalar slots in flat arrays, computed an array at a time.
 * Slots are the variables, then the constants, then the computed values, each after its operands.
 */
export interface Tape {
  /** How many slots are variables. */
  variables: number;
  /** The first computed slot. Every computed slot depends on a variable. */
  firstComputed: number;
  entries: Entry[];
  /** By slot: its value at the last point evaluated. */
  value: Float64Array;
  /** By slot: its `Op`. */
  op: Uint8Array;
  /** Slot s has the edges from `edgeStart[s]` up to `edgeStart[s + 1]`. */
  edgeStart: Int32Array;
  /** By edge: the operand's slot. */
  operand: Int32Array;
  /** By edge: the slot's derivative in that operand, at the last point differentiated. */
  partial: Float64Array;
  /** The slot to minimise: already negated for `maximize`. May be a variable or a constant. */
  objective: number;
  /** By constraint row: its slot. May be a variable or a constant. */
  rows: Int32Array;
}
