/**
 * The test for infeasibility, on the user's own tape. Multipliers y make L(x) = Σ y · (row − limit), which is at most 0
 * at a feasible point. If L is convex, its tangent bounds it from below. So no point is feasible if that tangent is
 * positive throughout the bounds, by more than the rows' rounding (Farkas's lemma).
 */
import { clamp } from "../linalg/vector.ts";
import type { Instance } from "../problem/instance.ts";
import { Degree, findDegrees } from "../tape/analysis.ts";
import { areRowsConvex } from "../tape/convexity.ts";
import { differentiate, pullBack } from "../tape/differentiate.ts";
import { evaluate, workOf } from "../tape/evaluate.ts";
import { pullBackSizes, sizesOfValues, sweepWork } from "../tape/sizes.ts";
import { Part, type Tape, type TapeSlopes, withSlopes } from "../tape/tape.ts";
import type { Task } from "./method.ts";
import { ROW_ROUNDING } from "./violation.ts";

/** A slope of L under this fraction of its terms is the multipliers' own error, and counts as 0. */
const CANCELLED = 1e-10;
/** The proof must outweigh that error this many times. */
const SAFETY = 10;
/** A row whose part in L is under one of these fractions of the largest may be noise. Each is tried, fewest rows first. */
const NOISE = [1e-6, 1e-9, 1e-12, 0];
/** A method's own bound on L is taken to hold without the rows under this fraction. */
const NOISE_IN_BOUND = 1e-9;

/** What a method offers as a proof that no point is feasible. */
export interface Farkas {
  /** By row: y, at any scale, and positive on an upper limit. */
  multipliers: Float64Array;
  /** The point where curved rows are replaced by their tangents. */
  x: Float64Array;
  /**
   * A lower bound on L within the bounds, if L is convex, from a certificate of the method's own. Kinks and cones need
   * it, since only the method knows which of their subgradients to take. Linear rows ignore it.
   */
  least?: number | undefined;
}

/** By row: 1 if it is among those that the multipliers prove cannot hold together. Null if they prove nothing. */
export function provenConflict({ instance, facts }: Task, farkas: Farkas): Uint8Array | null {
  const { lower, upper, rowLower, rowUpper } = instance;
  if (!facts.tape) return null;
  const tape = withSlopes(facts.tape);
  const given = farkas.multipliers.map((y, r) =>
    Number.isFinite(y > 0 ? rowUpper[r] : rowLower[r]) ? y : 0,
  );
  const degree = findDegrees(tape);
  const isLinear = (y: Float64Array): boolean =>
    y.every((own, r) => own === 0 || degree[tape.rows[r]] <= Degree.Affine);
  // Linear rows are their own tangents at any point, so they are evaluated near 0, where they are rounded least.
  const share = isLinear(given) ? 0 : 1;
  const at = farkas.x.map((value, j) => clamp(share * value, lower[j], upper[j]));
  evaluate(tape, at, Part.Constraints);
  differentiate(tape, Part.Constraints);
  const sizes = sizesOfValues(tape, Part.Constraints);
  const typical = sizesOfValues(tape, Part.Constraints, 1);
  facts.meter.work += 2 * workOf(tape, Part.Constraints) + 5 * sweepWork(tape);
  const parts = given.map(
    (y, r) => y && Math.abs(y) * (typical[tape.rows[r]] + Math.abs(limitOf(instance, y, r))),
  );
  const largest = parts.reduce((most, part) => Math.max(most, part), 0);

  let tried = 0;
  for (const noise of NOISE) {
    const y = given.map((own, r) => (parts[r] > noise * largest ? own : 0));
    const count = y.reduce((sum, own) => sum + Number(own !== 0), 0);
    if (count === tried && noise !== NOISE_IN_BOUND) continue;
    tried = count;
    facts.meter.work += 3 * sweepWork(tape);
    const linear = isLinear(y);
    const { least, rounding } = boundTangent(tape, sizes, instance, y, farkas.x);
    const vouched = !linear && noise <= NOISE_IN_BOUND ? (farkas.least ?? -Infinity) : -Infinity;
    if (!(least > rounding || vouched > rounding)) continue;
    return linear
      ? Uint8Array.from(y, (own) => Number(own !== 0))
      : ifConvex(tape, instance, y, at, facts.meter);
  }
  return null;
}

const limitOf = ({ rowLower, rowUpper }: Instance, y: number, r: number): number =>
  (y > 0 ? rowUpper : rowLower)[r];

/** The least of L's tangent within the bounds, and its rounding error. The variables are about as large as at `x`. */
function boundTangent(
  tape: TapeSlopes,
  sizes: Float64Array,
  instance: Instance,
  y: Float64Array,
  x: Float64Array,
): { least: number; rounding: number } {
  const { rows, value } = tape;
  const [slope, terms] = [new Float64Array(tape.slots), new Float64Array(tape.slots)];
  let [least, size] = [0, 0];
  for (let r = 0; r < y.length; r++) {
    if (y[r] === 0) continue;
    const limit = limitOf(instance, y[r], r);
    least += y[r] * (value[rows[r]] - limit);
    size += Math.abs(y[r]) * (sizes[rows[r]] + Math.abs(limit));
    slope[rows[r]] += y[r];
    terms[rows[r]] += Math.abs(y[r]);
  }
  pullBack(tape, slope, Part.Constraints);
  pullBackSizes(tape, terms);
  let [error, ignored] = [0, 0];
  for (let j = 0; j < tape.variables; j++) {
    const steepness = Math.abs(slope[j]);
    if (steepness === 0) continue;
    const room = slope[j] > 0 ? value[j] - instance.lower[j] : instance.upper[j] - value[j];
    if (steepness <= CANCELLED * terms[j] && room > 0) {
      error = Math.max(error, steepness / terms[j]);
      ignored += steepness * Math.abs(x[j] - value[j]);
    } else {
      least -= steepness * room;
      if (room < Infinity) size += terms[j] * room;
    }
  }
  return { least, rounding: ROW_ROUNDING * size + SAFETY * (error * size + ignored) };
}

/**
 * The rows of L, if each is convex on the side that it holds. A row of one variable can give the sign that makes
 * another convex, as x ≥ 0 does for 1 / x. It then belongs to the conflict, and must hold where the tangent is taken.
 */
function ifConvex(
  tape: Tape,
  { lower, upper, ...own }: Instance,
  y: Float64Array,
  at: Float64Array,
  meter: Task["facts"]["meter"],
): Uint8Array | null {
  const isBound = (r: number): boolean => tape.rows[r] < tape.variables;
  for (const withSigns of [false, true]) {
    const counts = (r: number, side: number, limit: number): boolean =>
      isBound(r) ? withSigns && side * (at[tape.rows[r]] - limit) <= 0 : side * y[r] > 0;
    const rowLower = own.rowLower.map((limit, r) => (counts(r, -1, limit) ? limit : -Infinity));
    const rowUpper = own.rowUpper.map((limit, r) => (counts(r, 1, limit) ? limit : Infinity));
    if (areRowsConvex({ tape, lower, upper, rowLower, rowUpper }, meter))
      return Uint8Array.from(y, (weight, r) =>
        Number(weight !== 0 || rowLower[r] > -Infinity || rowUpper[r] < Infinity),
      );
  }
  return null;
}
