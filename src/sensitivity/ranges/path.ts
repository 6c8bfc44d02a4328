/**
 * Follows the solution as one number moves by t, by Lemke's complementary pivoting with t in the place of his artificial
 * variable. At a nondegenerate optimum that is one solve and one ratio test, the textbook's ranging. At a degenerate
 * one, pivots that leave t at 0 find the basis that holds on this side, and later ones pass the bases that change nothing.
 */
import type { Meter } from "../../linalg/meter.ts";
import { uniform } from "../../linalg/random.ts";
import { NEGLIGIBLE } from "../../linalg/sparse/lu.ts";
import { LISTED_ZERO, SparseVector } from "../../linalg/sparse/sparse-vector.ts";
import { SparseRows } from "../../linalg/sparse-rows.ts";
import type { Conditions } from "./conditions.ts";

/** A rate under this share of the largest is rounding, and so is what a step leaves of a value. */
const ROUNDING = 1e-10;
/** Two slopes, or two ways for the solution to move, are the same if they agree to this share. */
export const SAME = 1e-8;
/** One path may take this many pivots. They are kept apart from the factors, in at most this many entries for each pair. */
const MOST = { pivots: 2000, entriesPerPair: 8, entries: 1e5 };
/** Nominal nanoseconds for a step, and for each rate in it. */
const WORK = { step: 400, rate: 25 };

/** What a move on one side does. */
export interface Side {
  /** What pivots at t = 0 add to the optimum's slope in the number. */
  correction: number;
  /** How far the number can move. It is 0 if no move has a solution nearby. */
  range: number;
  /** Whether the variables leave for another optimum at the least move. */
  jumps: boolean;
  /** Whether the path was given up, so that the range may be longer. */
  isCut: boolean;
  /** The variables' slopes in the number: a random sum of them, and the size of its terms. */
  mark: number;
  markSize: number;
  /** All of them, if they were asked for. */
  slopes?: Float64Array;
}

export interface Goal {
  /** The path ends when the optimum's slope changes; or else when the variables' slopes do. */
  untilPriceChanges: boolean;
  wantsSlopes: boolean;
  /** The work that pivots may take. */
  allowance: number;
}

export const moveAlike = (one: Side, other: Side): boolean =>
  Math.abs(one.mark - other.mark) <= SAME * (one.markSize + other.markSize);

export class Path {
  /** By pair: how q changes with the number, in the problem's units. Fill it, and call `aim`. */
  readonly direction: SparseVector;
  private readonly conditions: Conditions;
  private readonly meter: Meter;
  /** How many of the pairs are the problem's variables, and how many are columns. */
  private readonly variables: number;
  private readonly columns: number;
  /** By variable of the problem: its weight in a `mark`. By pair: the perturbation that breaks its ties. */
  private readonly irregular: Float64Array;
  /** The scaled direction has a largest entry of 1, so t is the number's move times this. */
  private scale = 1;
  /** By place in the basis, for the entering variable: minus each basic variable's rate. `first` is for t. */
  private readonly first: SparseVector;
  private readonly rates: SparseVector;
  /** By place: the value and the perturbation, where this path has changed them. */
  private readonly values: SparseVector;
  private readonly perturbations: SparseVector;
  /** This path's pivots in product form, each with its place and the variable that left. */
  private readonly etas = new SparseRows(Infinity);
  private readonly pivots: { place: number; left: number; entry: number }[] = [];
  private largest = 0;

  constructor(conditions: Conditions, variables: number, columns: number, meter: Meter) {
    const { pairs } = conditions;
    this.conditions = conditions;
    this.variables = variables;
    this.columns = columns;
    this.meter = meter;
    this.irregular = new Float64Array(pairs).map((_, k) => 1 + uniform(0, 0, k));
    [this.direction, this.first, this.rates, this.values, this.perturbations] = [0, 0, 0, 0, 0].map(
      () => new SparseVector(pairs),
    );
  }

  aim(): void {
    const { index, value, count } = this.direction;
    const { unit, lu } = this.conditions;
    const touched = index.subarray(0, count);
    this.scale = touched.reduce((most, k) => Math.max(most, Math.abs(value[k] * unit[k])), 0) || 1;
    this.first.clear();
    for (const k of touched) this.first.add(k, (value[k] * unit[k]) / this.scale);
    lu.solve(this.first);
  }

  /** `sign` is 1 for an increase, and −1 for a decrease. Every path begins from the same basis. */
  follow(sign: number, goal: Goal): Side {
    const side = this.walk(sign, goal);
    for (const { place, left } of this.pivots.reverse()) this.conditions.basic[place] = left;
    this.pivots.length = 0;
    this.etas.truncate(0);
    this.values.clear();
    this.perturbations.clear();
    return side;
  }

  /** The algorithm. t enters the basis first; after that, the partner of whatever has just left. */
  private walk(sign: number, goal: Goal): Side {
    const { pairs, basic, isFree, isWatched, isDegenerate } = this.conditions;
    const side: Side = { correction: 0, range: 0, jumps: false, isCut: false, mark: 0, markSize: 0 };
    const until = this.meter.work + goal.allowance;
    let [entering, way, placeOfT] = [2 * pairs, sign, -1];
    this.rates.copy(this.first);
    for (;;) {
      const { place, step, tieStep } = this.ratioTest(way, placeOfT);
      // While it is basic, t has the sign of the side.
      const pace = placeOfT < 0 ? 1 : -way * sign * this.rateAt(placeOfT);
      if (step > 0) {
        const leg = { entering, way, pace, step, sign };
        // Where t would turn back, the solution ceases to be a minimum.
        const goesOn = pace > 0 ? this.advance(side, leg, goal) : pace === 0 && this.jump(side, leg, goal);
        if (!goesOn || step === Infinity || (pace > 0 && !isDegenerate)) return side;
      }
      const left = basic[place];
      const pair = left % pairs;
      if (isWatched[pair]) return side;
      const isTooLong =
        this.pivots.length === MOST.pivots || this.etas.entries > MOST.entries + MOST.entriesPerPair * pairs;
      if (isTooLong || this.meter.work > until) return { ...side, isCut: true };
      // A free u moves so as to bring its r back to 0.
      const next = isFree[pair] ? Math.sign(way * this.rates.value[place]) : 1;
      this.pivot(place, entering, way, step, tieStep);
      if (placeOfT < 0) placeOfT = place;
      [entering, way] = [(left + pairs) % (2 * pairs), next];
      this.solveFor(entering);
    }
  }

  /** Takes a leg along which t grows. Returns whether it belongs to the range. */
  private advance(side: Side, leg: Leg, { untilPriceChanges, wantsSlopes }: Goal): boolean {
    const isFirst = side.range === 0;
    const slopes = isFirst && wantsSlopes ? new Float64Array(this.variables) : undefined;
    const { mark, markSize } = this.measure(leg, (leg.sign * this.scale) / leg.pace, slopes);
    if (isFirst) Object.assign(side, { mark, markSize, slopes });
    else if (!untilPriceChanges && !moveAlike(side, { ...side, mark, markSize })) return false;
    side.range += (leg.step * leg.pace) / this.scale;
    return !side.jumps;
  }

  /** Takes a leg along which t stands still, and the multipliers or the variables move. Returns whether the path goes on. */
  private jump(side: Side, leg: Leg, { untilPriceChanges }: Goal): boolean {
    if (leg.step === Infinity) return false;
    const { markSize, correction, correctionSize } = this.measure(leg, leg.step);
    if (side.range > 0)
      return untilPriceChanges ? Math.abs(correction) <= SAME * correctionSize : markSize === 0;
    side.correction += correction;
    side.jumps ||= markSize > 0 && !untilPriceChanges;
    return true;
  }

  /** What so long a stretch of a leg does to the variables, and to the optimum's slope. */
  private measure({ entering, way }: Leg, length: number, slopes?: Float64Array) {
    const { pairs, basic, unit } = this.conditions;
    const { index, count } = this.rates;
    const found = { mark: 0, markSize: 0, correction: 0, correctionSize: 0 };
    for (let k = -1; k < count; k++) {
      const variable = k < 0 ? entering : basic[index[k]];
      if (variable >= pairs) continue;
      const move = way * length * (k < 0 ? 1 : -this.rateAt(index[k]));
      const term = (variable < this.columns ? move : -move) * unit[variable] * this.direction.value[variable];
      found.correction += term;
      found.correctionSize += Math.abs(term);
      if (variable >= this.variables) continue;
      found.mark += move * this.irregular[variable];
      found.markSize += Math.abs(move);
      if (slopes) slopes[variable] = move * unit[variable];
    }
    return found;
  }

  private rateAt(place: number): number {
    const rate = this.rates.value[place];
    return Math.abs(rate) > ROUNDING * this.largest ? rate : 0;
  }

  /** The first basic variable to be stopped. Ties at 0 go by a perturbation, which keeps the path from cycling. */
  private ratioTest(way: number, placeOfT: number): { place: number; step: number; tieStep: number } {
    const { pairs, basic, isFree } = this.conditions;
    const { index, value, count } = this.rates;
    this.meter.work += WORK.step + WORK.rate * count;
    this.largest = 0;
    for (let k = 0; k < count; k++) this.largest = Math.max(this.largest, Math.abs(value[index[k]]));
    let [place, step, order] = [-1, Infinity, Infinity];
    for (let k = 0; k < count; k++) {
      const at = index[k];
      const fall = way * this.rateAt(at);
      if (fall === 0 || at === placeOfT) continue;
      const isHeld = isFree[basic[at] % pairs] === 1;
      if (isHeld ? basic[at] < pairs : fall < 0) continue;
      const ratio = isHeld ? 0 : this.valueAt(at) / fall;
      const tie = isHeld ? -Math.abs(fall) : this.perturbationAt(at) / fall;
      if (ratio < step || (ratio === step && tie < order)) [place, step, order] = [at, ratio, tie];
    }
    return { place, step, tieStep: step === 0 ? Math.max(order, 0) : 0 };
  }

  /** A changed value is never listed as exactly 0. */
  private valueAt(place: number): number {
    const changed = this.values.value[place];
    return changed === 0 ? this.conditions.value[place] : changed === LISTED_ZERO ? 0 : changed;
  }

  private perturbationAt(place: number): number {
    return this.perturbations.value[place] || this.irregular[place];
  }

  private pivot(place: number, entering: number, way: number, step: number, tieStep: number): void {
    const { etas, values, perturbations } = this;
    const { basic } = this.conditions;
    const { index, value, count } = this.rates;
    for (let k = 0; k < count; k++) {
      const at = index[k];
      if (at === place) continue;
      etas.push(at, value[at]);
      const [old, fall] = [this.valueAt(at), way * this.rateAt(at)];
      if (step > 0) set(values, at, old - step * fall > ROUNDING * old ? old - step * fall : 0);
      else if (old === 0) set(perturbations, at, Math.max(0, this.perturbationAt(at) - tieStep * fall));
    }
    etas.closeRow();
    set(values, place, step);
    set(perturbations, place, tieStep || this.irregular[place]);
    this.pivots.push({ place, left: basic[place], entry: value[place] });
    basic[place] = entering;
    this.meter.work += WORK.rate * count;
  }

  private solveFor(variable: number): void {
    const { matrix, lu } = this.conditions;
    const { rates, etas, pivots } = this;
    rates.clear();
    for (let k = matrix.start[variable]; k < matrix.start[variable + 1]; k++)
      rates.add(matrix.index[k], matrix.value[k]);
    lu.solve(rates);
    for (let p = 0; p < pivots.length; p++) {
      const { place, entry } = pivots[p];
      if (Math.abs(rates.value[place]) <= NEGLIGIBLE) continue;
      const multiple = rates.value[place] / entry;
      rates.value[place] = multiple;
      for (let k = etas.start[p]; k < etas.start[p + 1]; k++)
        rates.add(etas.index[k], -multiple * etas.value[k]);
      this.meter.work += 3 * (etas.start[p + 1] - etas.start[p]);
    }
    this.meter.work += 3 * pivots.length;
  }
}

/** A straight part of a path: `entering` moves by `step` in its `way`, and t by `pace` times that on the side of `sign`. */
type Leg = Record<"entering" | "way" | "pace" | "step" | "sign", number>;

function set(vector: SparseVector, place: number, value: number): void {
  vector.add(place, 0);
  vector.value[place] = value || LISTED_ZERO;
}
