/** A backtracking line search (§3.1) along the restored curve, with second-order corrections. */
import { clamp, scaledMax } from "../../linalg/vector.ts";
import { copyPoint, createPoint, type Point } from "../point.ts";
import { GOOD_RATIO, predicted } from "./curvature/regularisation.ts";
import type { SqpIterate } from "./iterate.ts";
import type { Traits } from "./oracle.ts";
import type { Proposal, Search, Step } from "./step.ts";
import type { Trial } from "./trial.ts";

/** The paper's m₁: a step must gain this fraction of the predicted decrease. */
const SUFFICIENT = 1e-4;
const MOST_CORRECTIONS = 4;
/** A predicted decrease within this multiple of the noise cannot be seen in the objective. */
const INVISIBLE = 10;
/** The longest first trial, in the variables' scales, unless the model is exact. */
const REACH = 10;
/** Trials before a null step, by whether the last had a value. A black box learns from each, so it stops sooner. */
const TRIALS = { structured: { defined: 4, undefined: 4 }, blackBox: { defined: 3, undefined: 10 } };

export interface LineSearchState {
  t: number;
  trials: number;
  corrections: number;
  /** The value at this t before the last correction. */
  uncorrected: number;
  /** The lowest trial so far. */
  lowest: { t: number; point: Point; cut: number };
}

export function lineSearch(
  at: Readonly<SqpIterate>,
  trial: Trial,
  traits: Traits,
  saved?: LineSearchState,
): Search {
  const reach = traits.exact ? Infinity : REACH;
  const mostTrials = traits.structured ? TRIALS.structured : TRIALS.blackBox;
  const lowest = saved?.lowest ?? { t: 0, point: createPoint(at.x, at.rows.length), cut: -1 };
  const state = saved ?? { t: 0, trials: 0, corrections: 0, uncorrected: NaN, lowest };

  function begin(proposal: Proposal): "restore" {
    state.trials = lowest.t = 0;
    lowest.point.value = Infinity;
    return place(proposal, Math.min(1, reach / scaledMax(proposal.step, at.scales.variable)));
  }

  function advance(proposal: Proposal, noise: number, ceiling: number): "restore" | Step {
    const { t } = state;
    const point = trial.evaluate();
    if (point.value === -Infinity) return { kind: "maximal", t, point, cut: -1 };
    const defined = point.value < Infinity;
    const cut = defined ? trial.addCut() : -1;
    if (cut >= 0 && point.value < lowest.point.value) {
      copyPoint(point, lowest.point);
      lowest.t = t;
      lowest.cut = cut;
    }
    if (defined && correct(proposal, point, noise)) return "restore";
    const gain = at.value - lowest.point.value;
    const decrease = lowest.t * proposal.decrease;
    const invisible = decrease <= INVISIBLE * noise && lowest.point.value <= ceiling;
    if (invisible || gain > Math.max(0, SUFFICIENT * Math.min(decrease, at.scales.objective)))
      return { kind: lowest.t >= 1 ? "maximal" : "serious", ...lowest };
    if (state.trials >= mostTrials[defined ? "defined" : "undefined"]) return { kind: "null", t, point, cut };
    return place(proposal, t * shortening(proposal, point));
  }

  function place({ step }: Proposal, t: number): "restore" {
    state.t = t;
    state.trials++;
    state.corrections = 0;
    trial.place(step, t, true);
    return "restore";
  }

  /** Corrects a trial that falls short of the prediction, for as long as each correction halves the shortfall. */
  function correct(proposal: Proposal, { value }: Point, noise: number): boolean {
    const expected = predicted(proposal, state.t);
    const shortfall = expected - (at.value - value);
    const wanted = shortfall > (1 - GOOD_RATIO) * expected && shortfall > noise;
    const helping = state.corrections === 0 || state.uncorrected - value > shortfall;
    if (!wanted || !helping || state.corrections === MOST_CORRECTIONS || !trial.correct()) return false;
    state.corrections++;
    state.uncorrected = value;
    return true;
  }

  /** The factor by which t is shortened: safeguarded quadratic interpolation. */
  function shortening({ decrease }: Proposal, { value }: Point): number {
    const { t, trials } = state;
    // An objective undefined on a bound, as x log x is, often has its optimum just inside.
    if (!(value < Infinity)) return trials === 1 && Number.isNaN(value) ? 0.9 : trials <= 2 ? 0.4 : 0.1;
    const rise = value - at.value + t * decrease;
    return clamp(rise > 0 ? (0.5 * t * decrease) / rise : 0.5, 0.1, 0.5);
  }

  return { state, begin, advance };
}
