/** The bounds, constraints and kinks that hold a solution where it is, and the directions that they leave free. */
import { Matrix } from "ml-matrix";
import { singular } from "../../linalg/dense/singular.ts";
import { absDot, allFinite } from "../../linalg/vector.ts";
import type { Instance } from "../../problem/instance.ts";
import { isSpectral, Op } from "../../tape/operations.ts";
import { Part, type Tape } from "../../tape/tape.ts";
import type { Information } from "./information.ts";
import type { LocalModel } from "./local-model.ts";
import { triangleOf } from "./triangle.ts";

/** A limit is reached if it is within this share of a standard error. An interior method stops a little short. */
const REACHED = 1e-4;
/** But no further than this share of the variables' sizes, since a standard error may be huge. */
const NEAR = 1e-6;
/** The fit presses on a limit if it would go this share of a standard error beyond it. One that it only touches holds nothing. */
const PRESSED = 1e-5;
/** Normals of length 1 are dependent if a singular value is below this. */
const DEPENDENT = 1e-10;

/** Keeps a slot, or the difference of two, from moving: if `slack` is 0, and `force` is not. */
interface Limit {
  slot: number;
  less?: number;
  slack: number;
  /** Its multiplier. Infinity for an equality, which always holds. */
  force: number;
  /** Whether it is a kink of the objective. */
  isKink?: boolean;
}

export interface FreeSpace {
  /** As those of the information, but never 0. */
  scales: Float64Array;
  /** Orthonormal columns, with a row for each scaled variable. */
  basis: Matrix;
  /** The variables that a bound holds, though their bounds differ. */
  onBounds: number[];
  /** Whether the objective has a kink here, and so no second derivative. */
  isAtKink: boolean;
}

function limitOn(slot: number, value: number, lower: number, upper: number, multiplier: number): Limit {
  if (lower === upper) return { slot, slack: 0, force: Infinity };
  return { slot, slack: multiplier > 0 ? upper - value : value - lower, force: Math.abs(multiplier) };
}

/** Each piece of a kink is a limit that holds where it ties with the piece in use, as the zeros under `norm1(x) <= 1` do. */
function* tiesOf({ tape, adjoint }: LocalModel, part: number): Generator<Limit> {
  const { value, edgeStart, operand, partial } = tape;
  for (const { op, from, to, parts } of tape.entries) {
    const isKink = (parts & Part.Objective) !== 0;
    for (let slot = from; hasTies(op) && parts & part && slot < to; slot++) {
      const [first, force] = [edgeStart[slot], Math.abs(adjoint[slot])];
      const pieces = operand.subarray(first, edgeStart[slot + 1]);
      if (op !== Op.Largest) {
        for (const piece of pieces) yield { slot: piece, slack: value[slot], force, isKink };
        continue;
      }
      const used = pieces.filter((_, i) => partial[first + i] !== 0);
      const last = used.reduce((least, piece) => (value[piece] < value[least] ? piece : least), used[0]);
      for (const [i, piece] of pieces.entries())
        if (partial[first + i] === 0)
          yield { slot: piece, less: last, slack: value[last] - value[piece], force, isKink };
    }
  }
}

const hasTies = (op: number): boolean => op === Op.Abs || op === Op.Largest || op === Op.Norm;

/** A sum of squares takes its model's kinks from one side, as `curve_fit` would. */
const partsWithTies = (isLikelihood: boolean): number => (isLikelihood ? Part.Both : Part.Constraints);

/** The most limits that `freeSpace` looks at, besides the bounds. */
export function countLimits({ entries, edgeStart, rows }: Tape, isLikelihood: boolean): number {
  const kinks = entries.filter(({ op, parts }) => hasTies(op) && parts & partsWithTies(isLikelihood));
  return kinks.reduce((sum, { from, to }) => sum + edgeStart[to] - edgeStart[from], rows.length);
}

/** Whether an eigenvalue or a singular value bears on the solution. Their curvature is not known here. */
export function restsOnSpectrum({ tape, adjoint }: LocalModel): boolean {
  const bears = (slope: number): boolean => Math.abs(slope) > PRESSED;
  return tape.entries.some(({ op, from, to }) => isSpectral(op) && adjoint.subarray(from, to).some(bears));
}

/** Undefined if the slope of an active constraint is not finite. */
export function freeSpace(
  model: LocalModel,
  { lower, upper, rowLower, rowUpper }: Instance,
  multipliers: Float64Array,
  information: Information,
  isLikelihood: boolean,
): FreeSpace | undefined {
  const { value, variables: n, rows } = model.tape;
  const sizes = value.slice(0, n).map((x) => Math.max(1, Math.abs(x)));
  const steps = sizes.map((size, j) => Math.min(size, information.noise / information.scales[j]) || size);
  const holds = ({ slack, force }: Limit, step: number, size: number): boolean =>
    force === Infinity ||
    (slack <= Math.min(REACHED * step, NEAR * size) && force * step > PRESSED * information.rise);

  const all = [...steps.keys()];
  const isHeld = all.map((j) =>
    holds(limitOn(j, value[j], lower[j], upper[j], -model.adjoint[j]), steps[j], sizes[j]),
  );
  const limits = Array.from(rows, (slot, r) =>
    limitOn(slot, value[slot], rowLower[r], rowUpper[r], multipliers[r]),
  )
    .concat([...tiesOf(model, partsWithTies(isLikelihood))])
    .filter(({ force }) => force > 0);
  const slopes = new Float64Array(limits.length * n);
  for (let j = 0; j < n && limits.length > 0; j++) {
    const tangent = model.slopesIn(j);
    for (const [i, { slot, less }] of limits.entries())
      slopes[i * n + j] = tangent[slot] - (less === undefined ? 0 : tangent[less]);
  }
  const normals: Float64Array[] = [];
  let isAtKink = false;
  for (const [i, limit] of limits.entries()) {
    const normal = slopes.subarray(i * n, (i + 1) * n);
    if (!holds(limit, absDot(normal, steps), absDot(normal, sizes))) continue;
    if (!allFinite(normal)) return undefined;
    for (const j of all) if (isHeld[j]) normal[j] = 0;
    if (normal.every((slope) => slope === 0)) continue;
    normals.push(normal);
    isAtKink ||= limit.isKink === true;
  }
  const scales = information.scales.slice();
  for (const normal of normals) rescale(normal, scales);
  return {
    scales: scales.map((scale) => scale || 1),
    basis: nullSpace(
      normals,
      all.filter((j) => !isHeld[j]),
      n,
    ),
    onBounds: all.filter((j) => isHeld[j] && lower[j] < upper[j]),
    isAtKink,
  };
}

/** Puts a normal in the scaled variables, with length 1. A variable with no scale gets one that makes its entry the largest. */
function rescale(normal: Float64Array, scales: Float64Array): void {
  const largest =
    scales.reduce((most, scale, j) => Math.max(most, scale && Math.abs(normal[j]) / scale), 0) || 1;
  let square = 0;
  for (const [j, slope] of normal.entries()) {
    scales[j] ||= Math.abs(slope) / largest;
    normal[j] = slope && slope / scales[j] / largest;
    square += normal[j] ** 2;
  }
  for (const j of normal.keys()) normal[j] /= Math.sqrt(square);
}

/** The directions of n variables in which only the `free` ones move, at right angles to the normals. */
function nullSpace(normals: Float64Array[], free: number[], n: number): Matrix {
  const order = free.length;
  let directions: ArrayLike<number>[] = Matrix.eye(order).to2DArray();
  if (normals.length > 0) {
    const triangle = triangleOf(normals.length, order, (i, k) => normals[i][free[k]]);
    const { values, right } = singular(order, order, (k) => triangle.get(k % order, Math.floor(k / order)));
    directions = right.filter((_, k) => values[k] < DEPENDENT);
  }
  const basis = new Matrix(n, directions.length);
  for (const [k, direction] of directions.entries())
    for (const [i, j] of free.entries()) basis.set(j, k, direction[i]);
  return basis;
}
