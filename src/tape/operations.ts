/**
 * The table of operations. Everything that the solver knows of one comes from its entry: its value, its
 * derivatives, its range, and where it rises and is convex.
 */

import { eigenWork } from "../linalg/dense/eigen.ts";
import { singularWork } from "../linalg/dense/singular.ts";
import * as kinks from "./kinks.ts";
import { digamma, erf, erfc, logGamma, trigamma } from "./special.ts";
import type { TapeSlopes, TapeValues } from "./tape.ts";

/** The least and the most that a value can be. A constant's are equal. */
export type Range = readonly [least: number, most: number];

/** 1 for rising or convex, −1 for falling or concave, and 0 where neither is known. */
export type Sign = 1 | -1 | 0;

/** A fact that may depend on the ranges of the first and the last operand. */
export type Rule<Fact> = Fact | ((a: Range, b: Range) => Fact);

/** What is left out is unknown. Each fact is about the operation on its domain, outside which it is NaN. */
interface Facts {
  range?: Rule<Range>;
  /** Whether it rises with its operands; and with its second, if that differs. */
  trend?: Rule<Sign>;
  trendInB?: Rule<Sign>;
  /** Whether it is convex in all its operands together. */
  curvature?: Rule<Sign>;
  /** Whether its curvature is likely to grow without limit toward a solution, where quadratic models then crawl. */
  isStiff?(operands: number, parameter: number, variables: number): boolean;
}

/** A function of the operands a and b, and of the operation's value v. */
type Formula = (a: number, b: number, v: number) => number;

/** A smooth function of one or two numbers. A second derivative that is left out is 0. */
export interface Smooth extends Facts {
  kind: "smooth";
  value(a: number, b: number): number;
  da: Formula;
  daa?: Formula;
  db?: Formula;
  dab?: Formula;
  dbb?: Formula;
  /** The nominal nanoseconds of a value. */
  work: number;
  /** Whether it flattens out toward the finite ends of its range, as exp does toward 0. */
  flattens?: boolean;
  /** Whether doubling both operands doubles it. Like a norm, it then has an apex at 0, near which its curvature is endless. */
  isCone?: boolean;
  /** The |a| at which the value is finite but the slope is not, as the square root's is at 0; or NaN. */
  steepAt?(b: number): number;
}

/** A nonsmooth function of any number of operands, whose pieces are known. Each method has a model of each. */
export interface Kink extends Facts {
  kind: "where" | "abs" | "largest" | "norm" | "eigenvalue" | "nuclear";
  value(tape: TapeValues, slot: number, parameter: number): number;
  /** Sets the slot's partials to a subgradient. */
  differentiate(tape: TapeSlopes, slot: number, parameter: number): void;
  /** The nominal nanoseconds of a value, beyond reading its operands. */
  work(operands: number, parameter: number): number;
}

/** Σ coefficient · operand. A variable or a constant is a sum with no operands. */
interface Sum extends Facts {
  kind: "sum";
}

export type Operation = Sum | Smooth | Kink;

export const signOf = ([least, most]: Range): Sign => (least >= 0 ? 1 : most <= 0 ? -1 : 0);
const opposite = (sign: Sign): Sign => (0 - sign) as Sign;
const constantOf = ([least, most]: Range): number => (least === most ? least : NaN);

export const ANY: Range = [-Infinity, Infinity];
const NONNEGATIVE: Range = [0, Infinity];
const withSign = (sign: number): Range => (sign > 0 ? NONNEGATIVE : sign < 0 ? [-Infinity, 0] : ANY);
/** An odd function that flattens out is concave above 0 and convex below. */
const sigmoid = (a: Range): Sign => opposite(signOf(a));

/** Nominal nanoseconds: of arithmetic, of a function from `Math`, and of a series. */
const WORK = { arithmetic: 3, elementary: 25, series: 150 };

function smooth(formulas: Omit<Smooth, "kind" | "work">, work = WORK.elementary): Smooth {
  return { kind: "smooth", work, ...formulas };
}

const bell = (a: number): number => (2 / Math.sqrt(Math.PI)) * Math.exp(-a * a);
/** Below this a power may have underflowed, and its derivatives are not taken from it. */
const UNDERFLOWING = 1e-250;

/** With many more variables than a matrix has rows, many of its eigenvalues end up equal. */
const hasFreeSpectrum = (entries: number, _: number, variables: number): boolean =>
  variables > 2 * Math.sqrt(entries);

// biome-ignore format: a table
const TABLE = {
  Leaf: { kind: "sum" },
  Linear: { kind: "sum" },
  // A product has no trend even where the signs are known: lifting the kink in x² · |x| would make it nonconvex.
  Multiply: smooth({
    value: (a, b) => a * b, da: (_, b) => b, db: (a) => a, dab: () => 1,
    range: (a, b) => withSign(signOf(a) * signOf(b)),
  }, WORK.arithmetic),
  Divide: smooth({
    value: (a, b) => a / b, da: (_, b) => 1 / b, db: (_, b, v) => -v / b,
    dab: (_, b) => -1 / (b * b), dbb: (_, b, v) => (2 * v) / (b * b),
    range: (a, b) => withSign(signOf(a) * signOf(b)),
    trend: (_, b) => (constantOf(b) ? signOf(b) : 0),
    trendInB: (a, b) => (constantOf(a) && signOf(b) ? opposite(signOf(a)) : 0),
    curvature: (a, b) => (constantOf(a) ? ((signOf(a) * signOf(b)) as Sign) : 0),
  }, WORK.arithmetic),
  Power: smooth({
    value: (a, b) => (b === 3 ? a * a * a : b === 4 ? a * a * (a * a) : a === 1 ? 1 : a ** b),
    da: (a, b, v) => (b === 0 ? 0 : Math.abs(v) > UNDERFLOWING ? (b * v) / a : b * a ** (b - 1)),
    daa: (a, b, v) => b * (b - 1) * (Math.abs(v) > UNDERFLOWING ? v / a / a : a ** (b - 2)),
    db: (a, _, v) => (a === 0 ? 0 : v * Math.log(a)),
    dab: (a, b) => a ** (b - 1) * (1 + b * Math.log(a)),
    dbb: (a, _, v) => v * Math.log(a) ** 2,
    steepAt: (b) => (b > 0 && b < 1 ? 0 : NaN),
    range: (a, b) => (signOf(a) > 0 || constantOf(b) % 2 === 0 || Math.abs(constantOf(b) % 1) > 0 ? NONNEGATIVE : ANY),
    trend: (a, b) => powerFacts(a, constantOf(b)).trend,
    trendInB: (a) => (constantOf(a) > 1 ? 1 : constantOf(a) > 0 ? -1 : 0),
    curvature: (a, b) => (constantOf(a) > 0 ? 1 : powerFacts(a, constantOf(b)).curvature),
  }),
  Square: smooth({
    value: (a) => a * a, da: (a) => 2 * a, daa: () => 2,
    range: NONNEGATIVE, trend: signOf, curvature: 1,
  }, WORK.arithmetic),
  Sqrt: smooth({
    value: Math.sqrt, da: (_a, _b, v) => 0.5 / Math.abs(v), daa: (a, _, v) => -0.25 / (a * v),
    range: NONNEGATIVE, trend: 1, curvature: -1, steepAt: () => 0,
  }, WORK.arithmetic),
  Exp: smooth({
    value: Math.exp, da: (_a, _b, v) => v, daa: (_a, _b, v) => v,
    range: NONNEGATIVE, trend: 1, curvature: 1, flattens: true,
  }),
  Log: smooth({ value: Math.log, da: (a) => 1 / a, daa: (a) => -1 / (a * a), trend: 1, curvature: -1 }),
  Log10: smooth({
    value: Math.log10, da: (a) => Math.LOG10E / a, daa: (a) => -Math.LOG10E / (a * a),
    trend: 1, curvature: -1,
  }),
  Sin: smooth({ value: Math.sin, da: Math.cos, daa: (_a, _b, v) => -v, range: [-1, 1] }),
  Cos: smooth({ value: Math.cos, da: (a) => -Math.sin(a), daa: (_a, _b, v) => -v, range: [-1, 1] }),
  Tan: smooth({ value: Math.tan, da: (_a, _b, v) => 1 + v * v, daa: (_a, _b, v) => 2 * v * (1 + v * v) }),
  Asin: smooth({
    value: Math.asin, da: (a) => 1 / Math.sqrt(1 - a * a), daa: (a) => a / (1 - a * a) ** 1.5,
    steepAt: () => 1,
  }),
  Acos: smooth({
    value: Math.acos, da: (a) => -1 / Math.sqrt(1 - a * a), daa: (a) => -a / (1 - a * a) ** 1.5,
    range: NONNEGATIVE, steepAt: () => 1,
  }),
  Atan: smooth({
    value: Math.atan, da: (a) => 1 / (1 + a * a), daa: (a) => (-2 * a) / (1 + a * a) ** 2,
    trend: 1, curvature: sigmoid,
  }),
  Sinh: smooth({ value: Math.sinh, da: Math.cosh, daa: (_a, _b, v) => v, trend: 1, curvature: signOf }),
  Cosh: smooth({
    value: Math.cosh, da: Math.sinh, daa: (_a, _b, v) => v,
    range: [1, Infinity], trend: signOf, curvature: 1,
  }),
  Tanh: smooth({
    value: Math.tanh, da: (_a, _b, v) => 1 - v * v, daa: (_a, _b, v) => -2 * v * (1 - v * v),
    range: [-1, 1], trend: 1, curvature: sigmoid, flattens: true,
  }),
  Expm1: smooth({
    value: Math.expm1, da: Math.exp, daa: Math.exp,
    range: [-1, Infinity], trend: 1, curvature: 1, flattens: true,
  }),
  Log1p: smooth({ value: Math.log1p, da: (a) => 1 / (1 + a), daa: (a) => -1 / (1 + a) ** 2, trend: 1, curvature: -1 }),
  Cbrt: smooth({
    value: Math.cbrt, da: (_a, _b, v) => 1 / (3 * v * v), daa: (a, _, v) => -2 / (9 * a * v * v),
    trend: 1, curvature: sigmoid, steepAt: () => 0,
  }),
  Asinh: smooth({
    value: Math.asinh, da: (a) => 1 / Math.hypot(1, a), daa: (a) => -a / Math.hypot(1, a) ** 3,
    trend: 1, curvature: sigmoid,
  }),
  Expit: smooth({
    value: (a) => 1 / (1 + Math.exp(-a)),
    da: (a, _, v) => v / (1 + Math.exp(a)), daa: (a, _, v) => (v * (1 - 2 * v)) / (1 + Math.exp(a)),
    range: [0, 1], trend: 1, curvature: sigmoid, flattens: true,
  }),
  /** 1 / a, and undefined unless a is positive. */
  InvPos: smooth({
    value: (a) => (a > 0 && a < Infinity ? 1 / a : NaN), da: (_a, _b, v) => -v * v, daa: (_a, _b, v) => 2 * v * v * v,
    range: NONNEGATIVE, trend: -1, curvature: 1,
  }),
  Atan2: smooth({
    value: Math.atan2, da: (a, b) => b && b / (a * a + b * b), db: (a, b) => a && -a / (a * a + b * b),
    daa: (a, b) => (-2 * a * b) / (a * a + b * b) ** 2,
    dab: (a, b) => (a * a - b * b) / (a * a + b * b) ** 2,
    dbb: (a, b) => (2 * a * b) / (a * a + b * b) ** 2,
  }),
  /** a log b, and 0 where a is. */
  XLogY: smooth({
    value: (a, b) => (a === 0 ? 0 * b : a * Math.log(b)), da: (_, b) => Math.log(b), db: (a, b) => a && a / b,
    dab: (_, b) => 1 / b, dbb: (a, b) => -a / (b * b),
  }),
  /** a log(a / b), and 0 where a is. */
  RelEntr: smooth({
    value: (a, b) => (a >= 0 && b >= 0 ? a && a * Math.log(a / b) : NaN),
    // At a = 0 the slope is infinite. That at a = εb stands in: its tangent is nowhere more than εb too high.
    da: (a, b) => 1 + Math.log(a > 0 ? a / b : b > 0 ? Number.EPSILON : 1),
    // At the apex, where both are 0, the slopes along a = b are a subgradient.
    db: (a, b) => (b > 0 ? -a / b : -1),
    daa: (a) => 1 / a, dab: (a, b) => a && -1 / b, dbb: (a, b) => a / (b * b),
    trendInB: -1, curvature: 1, isStiff: () => true, isCone: true,
  }),
  /** b exp(a / b), the perspective of exp. */
  ExpCone: smooth({
    value: (a, b) => b * Math.exp(a / b), da: (a, b) => Math.exp(a / b),
    db: (a, b, v) => v && Math.exp(a / b) * (1 - a / b),
    daa: (_, b, v) => v / b / b, dab: (a, b, v) => -(v / b / b) * (a / b), dbb: (a, b, v) => (v / b / b) * (a / b) ** 2,
    range: (_, b) => withSign(signOf(b)), trend: 1, curvature: (_, b) => signOf(b), isStiff: () => true, isCone: true,
  }),
  /** b log(a / b), the perspective of log. */
  LogCone: smooth({
    value: (a, b) => b * Math.log(a / b), da: (a, b) => b / a, db: (a, b) => Math.log(a / b) - 1,
    daa: (a, b) => -b / (a * a), dab: (a) => 1 / a, dbb: (_, b) => -1 / b,
    trend: 1, curvature: (_, b) => opposite(signOf(b)), isStiff: () => true, isCone: true,
  }),
  Erf: smooth({
    value: erf, da: bell, daa: (a) => -2 * a * bell(a),
    range: [-1, 1], trend: 1, curvature: sigmoid, flattens: true,
  }, WORK.series),
  Erfc: smooth({
    value: erfc, da: (a) => -bell(a), daa: (a) => 2 * a * bell(a),
    range: [0, 2], trend: -1, curvature: signOf, flattens: true,
  }, WORK.series),
  LogGamma: smooth({ value: logGamma, da: digamma, daa: trigamma, curvature: (a) => (signOf(a) > 0 ? 1 : 0) }, WORK.series),
  /** a² up to |a| = b, and straight beyond. */
  Huber: smooth({
    value: (a, b) => (Math.abs(a) <= b ? a * a : b * (2 * Math.abs(a) - b)),
    da: (a, b) => (Math.abs(a) <= b ? 2 * a : 2 * b * Math.sign(a)),
    db: (a, b) => (Math.abs(a) <= b ? 0 : 2 * (Math.abs(a) - b)),
    daa: (a, b) => (Math.abs(a) <= b ? 2 : 0),
    dab: (a, b) => (Math.abs(a) <= b ? 0 : 2 * Math.sign(a)),
    dbb: (a, b) => (Math.abs(a) <= b ? 0 : -2),
    trend: (a, b) => (signOf(b) > 0 ? signOf(a) : 0), trendInB: 0, curvature: (_, b) => (constantOf(b) >= 0 ? 1 : 0),
  }, WORK.arithmetic),
  /** (a, b, p, q): p where a < b, else q. With the parameter 1, where a ≤ b. */
  Where: { kind: "where", ...kinks.where, work: () => WORK.arithmetic },
  Abs: { kind: "abs", ...kinks.abs, work: () => WORK.arithmetic, range: NONNEGATIVE, trend: signOf, curvature: 1 },
  /** The sum of the k largest operands, k being the parameter: `max` is k = 1. */
  Largest: {
    kind: "largest", ...kinks.largest, trend: 1, curvature: 1,
    // Of n operands in no order, about k (1 + ln(n / k)) enter the heap.
    work: (n, k) => (k === 1 ? WORK.arithmetic : 60 + 2 * n + 6 * k * (1 + Math.log(n / k)) * Math.log2(2 * k)),
  },
  /** The Euclidean norm of the operands; or, if the parameter is not 0, the norm of that order. */
  Norm: {
    kind: "norm", ...kinks.norm, range: NONNEGATIVE, trend: signOf, curvature: 1,
    work: (n, order) => (order ? 40 * (n + 1) : WORK.arithmetic), isStiff: (_, order) => order > 0 && order < 2,
  },
  /** The largest eigenvalue of (A + Aᵀ) / 2, the operands being A by rows. */
  Eigenvalue: { kind: "eigenvalue", ...kinks.eigenvalue, curvature: 1, isStiff: hasFreeSpectrum, work: (n) => eigenWork(Math.sqrt(n)) },
  /** The sum of the singular values of A, by columns. It has the parameter's number of them, and no fewer rows. */
  Nuclear: {
    kind: "nuclear", ...kinks.nuclear, range: NONNEGATIVE, curvature: 1, isStiff: hasFreeSpectrum,
    work: (n, columns) => singularWork(n / columns, columns),
  },
} satisfies Record<string, Operation>;

/** Of aᵖ, for a constant p. A power that is not whole is defined only for a ≥ 0. */
function powerFacts(a: Range, p: number): { trend: Sign; curvature: Sign } {
  const side = signOf(a);
  if (p > 0 && p < 1) return { trend: 1, curvature: -1 };
  if (p < 0) return side > 0 || p % 1 !== 0 ? { trend: -1, curvature: 1 } : { trend: 0, curvature: 0 };
  if (p % 2 === 1) return { trend: 1, curvature: side };
  return p > 0 ? { trend: side, curvature: 1 } : { trend: 0, curvature: 0 };
}

/** By code. The codes mean nothing else, and are never stored. */
export const OPERATIONS: readonly Operation[] = Object.values(TABLE);

/** Each operation's code. */
export const Op = Object.fromEntries(Object.keys(TABLE).map((name, code) => [name, code])) as {
  readonly [Name in keyof typeof TABLE]: number;
};

export function isKink(operation: Operation): operation is Kink {
  return operation.kind !== "sum" && operation.kind !== "smooth";
}

/** The entry of an operation that is known to be smooth. */
export const smoothOf = (op: number): Smooth => OPERATIONS[op] as Smooth;

/** Whether it is a function of a matrix's eigenvalues or singular values. */
export const isSpectral = (op: number): boolean => op === Op.Eigenvalue || op === Op.Nuclear;

/** What a rule says for operands in these ranges. */
export function factOf<Fact extends Sign | Range>(
  rule: Rule<Fact> | undefined,
  a: Range,
  b: Range,
): Fact | undefined {
  return typeof rule === "function" ? rule(a, b) : rule;
}
