/**
 * The tests for unboundedness, on the user's own tape: whether the objective falls without end along a ray that keeps
 * to the constraints; and, where there is no such ray, whether a point far out meets its rows by more than rounding.
 */
import type { Instance } from "../problem/instance.ts";
import { Degree, findDegrees, hasDomainEdge, isProduct, isSum, Monotonicity } from "../tape/analysis.ts";
import { differentiate, gradient } from "../tape/differentiate.ts";
import { evaluate, valuesAt, workOf } from "../tape/evaluate.ts";
import { OPERATIONS, Op } from "../tape/operations.ts";
import { sizesOfValues, sweepWork } from "../tape/sizes.ts";
import { Part, type TapeValues, withSlopes } from "../tape/tape.ts";
import type { Task } from "./method.ts";
import { ROW_ROUNDING } from "./violation.ts";

/** A rate under this fraction of its terms is the ray's own error, and counts as 0. */
const CANCELLED = 1e-11;
/** The objective must fall at this fraction of its terms' rates. */
const CLEAR_FALL = 1e-9;
/** A curve that is 0 to within ε allows an error of √ε in the ray, so beside squares the fall must be this fraction. */
const CLEAR_FALL_BESIDE_SQUARES = 1e-4;
/** A ray along a cone's surface may be outside it by such an error, so it must be inside by this fraction. */
const INSIDE_CONE = 1e-9;
/** An entry of a ray under one of these fractions of the largest may be noise. Each is tried, fewest entries first. */
const NOISE = [1e-4, 1e-7, 1e-10, 1e-13, 0];

/** Far along a ray, a slot is about its value + rate · t + curve · t². Each array is by slot. */
interface Growth {
  /** NaN where the slot grows in some other way. */
  rate: Float64Array;
  curve: Float64Array;
  /** The sums of the sizes of their terms. */
  rateTerms: Float64Array;
  curveTerms: Float64Array;
  /** How far the rate must be from 0 for its sign to be believed. */
  doubt: Float64Array;
  /** 1 if the slot passes a kink on the way, so that the formula holds only up to a constant. */
  isBent: Uint8Array;
}

/** A direction's entries that keep within the bounds for ever, scaled so that the largest is ±1. */
export function withinBounds(direction: Float64Array, { lower, upper }: Instance): Float64Array {
  const ray = direction.map((entry, j) => ((entry > 0 ? upper[j] : -lower[j]) === Infinity ? entry : 0));
  const largest = ray.reduce((most, entry) => Math.max(most, Math.abs(entry)), 0);
  return ray.map((entry) => entry / largest || 0);
}

/** The direction without its noise, if the objective falls along it without end from x, and no row that x meets is lost. */
export function provenRay(
  { instance, facts }: Task,
  x: Float64Array,
  direction: Float64Array,
): Float64Array | null {
  if (!facts.tape) return null;
  const tape = valuesAt(facts.tape, x);
  const given = withinBounds(direction, instance);
  facts.meter.work += workOf(tape, Part.Both);
  let tried = 0;
  for (const noise of NOISE) {
    const ray = given.map((entry) => (Math.abs(entry) > noise ? entry : 0));
    const count = ray.reduce((sum, entry) => sum + Number(entry !== 0), 0);
    if (count === tried) continue;
    tried = count;
    facts.meter.work += 5 * sweepWork(tape);
    const growth = growthAlong(tape, ray);
    const isRay =
      falls(growth, tape.objective) &&
      tape.rows.every(
        (slot, r) =>
          (instance.rowUpper[r] === Infinity || neverGrows(growth, slot, 1)) &&
          (instance.rowLower[r] === -Infinity || neverGrows(growth, slot, -1)),
      );
    // A convex function that does not rise in the end never rises.
    if (isRay && (!growth.isBent.includes(1) || facts.isConvex())) return ray;
  }
  return null;
}

function falls({ rate, curve, rateTerms, curveTerms, doubt }: Growth, slot: number): boolean {
  const clear = (curveTerms[slot] > 0 ? CLEAR_FALL_BESIDE_SQUARES : CLEAR_FALL) * rateTerms[slot];
  return curve[slot] === 0 ? rate[slot] + doubt[slot] < -clear : curve[slot] < 0 && !Number.isNaN(rate[slot]);
}

function neverGrows({ rate, curve, doubt }: Growth, slot: number, side: number): boolean {
  return side * curve[slot] <= 0 && side * rate[slot] + doubt[slot] <= 0;
}

function growthAlong(tape: TapeValues, ray: Float64Array): Growth {
  const { slots, edgeStart, operand, coefficient, value } = tape;
  const [rate, curve, rateTerms, curveTerms, doubt] = Array.from(
    { length: 5 },
    () => new Float64Array(slots),
  );
  const isBent = new Uint8Array(slots);
  rate.set(ray);
  rateTerms.set(ray.map(Math.abs));
  const rates = { ...tape, value: rate };
  for (const { op, from, to, parameter } of tape.entries) {
    const operation = OPERATIONS[op];
    for (let slot = from; slot < to; slot++) {
      const [first, end] = [edgeStart[slot], edgeStart[slot + 1]];
      const [a, b] = [operand[first], operand[end - 1]];
      const add = (term: number, weight: number): void => {
        rate[slot] += weight * rate[term];
        curve[slot] += weight * curve[term];
        if (rate[term] !== 0) rateTerms[slot] += Math.abs(weight) * rateTerms[term];
        curveTerms[slot] += Math.abs(weight) * curveTerms[term];
        doubt[slot] += Math.abs(weight) * doubt[term];
      };
      let [moving, isStraight] = [0, true];
      for (let e = first; e < end; e++) {
        const term = operand[e];
        if (rate[term] !== 0 || curve[term] !== 0 || doubt[term] > 0) moving++;
        if (curveTerms[term] > 0 || Number.isNaN(rate[term])) isStraight = false;
        isBent[slot] |= isBent[term];
      }
      if (op === Op.Linear) for (let e = first; e < end; e++) add(operand[e], coefficient[e]);
      else if (isSum(tape, slot)) add(a, 1 / value[b]);
      else if (moving === 0) continue;
      else if (isStraight && isProduct(op) && !isBent[slot]) {
        add(a, value[b]);
        add(b, value[a]);
        curve[slot] = rate[a] * rate[b];
        curveTerms[slot] = Math.abs(curve[slot]);
      } else if (isStraight && operation.kind !== "sum" && operation.kind !== "smooth" && op !== Op.Where) {
        // These kinks are homogeneous, so each grows at its own value of its operands' rates.
        const own = operation.value(rates, slot, parameter);
        for (let e = first; e < end; e++) doubt[slot] += doubt[operand[e]];
        const isRound = op !== Op.Abs && op !== Op.Largest && !(op === Op.Norm && moving === 1);
        for (let e = first; isRound && e < end; e++) doubt[slot] += INSIDE_CONE * Math.abs(rate[operand[e]]);
        [rate[slot], rateTerms[slot], isBent[slot]] = [own, Math.abs(own), 1];
      } else rate[slot] = NaN;
      if (Math.abs(rate[slot]) <= CANCELLED * rateTerms[slot]) rate[slot] = 0;
      if (Math.abs(curve[slot]) <= CANCELLED * curveTerms[slot]) curve[slot] = 0;
    }
  }
  return { rate, curve, rateTerms, curveTerms, doubt, isBent };
}

/**
 * Whether the objective is shown not to fall without end, however far it has fallen in this direction. Either its range
 * has a floor, as that of 1 / √x has; or it has no pole, and each variable that moves is heading for a bound.
 */
export function isBoundedBelow({ instance, facts: { tape, meter } }: Task, direction: Float64Array): boolean {
  if (!tape) return false;
  meter.work += 4 * sweepWork(tape);
  const { least, most } = new Monotonicity({ ...instance, tape });
  const meetsBound = (rate: number, j: number): boolean =>
    rate === 0 || Number.isFinite((rate > 0 ? most : least)[j]);
  return least[tape.objective] > -Infinity || (!hasDomainEdge(tape) && direction.every(meetsBound));
}

/** Each variable is moved by this fraction of itself, to see whether a row has an inside. */
const NUDGE = 1e-6;
/** A row is well inside its limit at this multiple of its rounding error. */
const WELL_INSIDE = 1e3;
/** A row takes two sweeps, so only this many are tried. */
const MOST_NUDGED = 50;

/**
 * Whether some curved row is met at x only through rounding, as `hypot(x, y) <= y` is wherever y dwarfs x. Such a row
 * has no inside: a nudge down its slope does not take it within its limit by the distance that the slope predicts.
 * Only the rows of variables that are `far` are looked at.
 */
export function restsOnRounding({ instance, facts }: Task, x: Float64Array, far: number): boolean {
  if (!facts.tape) return false;
  const tape = withSlopes(facts.tape);
  const { rows, slots, edgeStart, operand } = tape;
  const degree = findDegrees(tape);
  const isFar = new Uint8Array(slots);
  for (let slot = 0; slot < slots; slot++) {
    if (slot < x.length) isFar[slot] = Number(Math.abs(x[slot]) >= far);
    for (let e = edgeStart[slot]; e < edgeStart[slot + 1]; e++) isFar[slot] |= isFar[operand[e]];
  }
  evaluate(tape, x, Part.Both);
  differentiate(tape, Part.Both);
  const values = tape.value.slice();
  const sizes = sizesOfValues(tape, Part.Constraints);
  const [slope, adjoint] = [new Float64Array(x.length), new Float64Array(slots)];
  let nudged = 0;
  const hasInside = (slot: number, limit: number, side: number): boolean => {
    const slack = side * (limit - values[slot]);
    if (slack > WELL_INSIDE * ROW_ROUNDING * sizes[slot] || nudged++ >= MOST_NUDGED) return true;
    facts.meter.work += 2 * workOf(tape, Part.Constraints);
    gradient(tape, slot, slope, adjoint);
    const moved = x.map((value, j) => value - side * Math.sign(slope[j]) * NUDGE * Math.abs(value));
    const predicted = slope.reduce((sum, entry, j) => sum + NUDGE * Math.abs(entry * x[j]), 0);
    evaluate(tape, moved, Part.Constraints);
    const gained = side * (values[slot] - tape.value[slot]);
    return slack + gained > predicted / 2 && Math.abs(gained - predicted) < predicted / 2;
  };
  return rows.some(
    (slot, r) =>
      isFar[slot] &&
      degree[slot] > Degree.Polyhedral &&
      !(hasInside(slot, instance.rowUpper[r], 1) && hasInside(slot, instance.rowLower[r], -1)),
  );
}
