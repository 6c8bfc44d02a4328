/** A backtracking line search (§3.1) along the restored curve, with second-order corrections. */
import { clamp, scaledMax } from "../../linalg/vector.ts";
import { copyPoint, createPoint, type Point } from "../point.ts";
import type { Cuts } from "./bundle/cuts.ts";
import { GOOD_RATIO, predicted } from "./curvature/regularisation.ts";
import type { Iterate } from "./iterate.ts";
import type { Proposal, Search, Step } from "./step.ts";
import type { Trial } from "./trial.ts";

/** The paper's m₁: a step must gain this share of the predicted decrease. */
const SUFFICIENT = 1e-4;
const MOST_CORRECTIONS = 4;
/** A predicted decrease within this multiple of the noise cannot be seen in the objective. */
const INVISIBLE = 10;

export interface SearchRules {
  /** The longest first trial, in the variables' scales. */
  reach: number;
  /** Trials before a null step, if the last had a value and if it had none. */
  trials: { defined: number; undefined: number };
}

export interface LineSearchState {
  t: number;
  trials: number;
  corrections: number;
  /** The value at this t before the last correction. */
  uncorrected: number;
  /** The lowest trial so far. */
  lowest: { t: number; point: Point; cut: number };
}

export class LineSearch implements Search {
  private readonly state: LineSearchState;
  private readonly at: Readonly<Iterate>;
  private readonly trial: Trial;
  private readonly cuts: Cuts;
  private readonly rules: SearchRules;

  constructor(at: Iterate, trial: Trial, cuts: Cuts, rules: SearchRules, saved?: LineSearchState) {
    this.at = at;
    this.trial = trial;
    this.cuts = cuts;
    this.rules = rules;
    const lowest = { t: 0, point: createPoint(at.x, at.rows.length), cut: -1 };
    this.state = saved ?? { t: 0, trials: 0, corrections: 0, uncorrected: NaN, lowest };
  }

  begin(proposal: Proposal): "restore" {
    const { state } = this;
    state.trials = state.lowest.t = 0;
    state.lowest.point.value = Infinity;
    return this.place(
      proposal,
      Math.min(1, this.rules.reach / scaledMax(proposal.step, this.at.scales.variable)),
    );
  }

  advance(proposal: Proposal, noise: number, ceiling: number): "restore" | Step {
    const { state, at } = this;
    const { lowest, t } = state;
    const point = this.trial.evaluate();
    if (point.value === -Infinity) return { kind: "maximal", t, point, cut: -1 };
    const defined = point.value < Infinity;
    const cut = defined ? this.cuts.add(point) : -1;
    if (cut >= 0 && point.value < lowest.point.value) {
      copyPoint(point, lowest.point);
      lowest.t = t;
      lowest.cut = cut;
    }
    if (defined && this.correct(proposal, point, noise)) return "restore";
    const gain = at.value - lowest.point.value;
    const decrease = lowest.t * proposal.decrease;
    const invisible = decrease <= INVISIBLE * noise && lowest.point.value <= ceiling;
    if (invisible || gain > Math.max(0, SUFFICIENT * Math.min(decrease, at.scales.objective)))
      return { kind: lowest.t >= 1 ? "maximal" : "serious", ...lowest };
    if (state.trials >= this.rules.trials[defined ? "defined" : "undefined"])
      return { kind: "null", t, point, cut };
    return this.place(proposal, t * this.shortening(proposal, point));
  }

  save(): LineSearchState {
    return this.state;
  }

  private place({ step }: Proposal, t: number): "restore" {
    const { state } = this;
    state.t = t;
    state.trials++;
    state.corrections = 0;
    this.trial.place(step, t, true);
    return "restore";
  }

  /** Corrects a trial that falls short of the prediction, for as long as each correction halves the shortfall. */
  private correct(proposal: Proposal, { value }: Point, noise: number): boolean {
    const { state } = this;
    const expected = predicted(proposal, state.t);
    const shortfall = expected - (this.at.value - value);
    const wanted = shortfall > (1 - GOOD_RATIO) * expected && shortfall > noise;
    const helping = state.corrections === 0 || state.uncorrected - value > shortfall;
    if (!wanted || !helping || state.corrections === MOST_CORRECTIONS || !this.trial.correct()) return false;
    state.corrections++;
    state.uncorrected = value;
    return true;
  }

  /** To the minimum of the parabola through what is known, within safe limits. */
  private shortening({ decrease }: Proposal, { value }: Point): number {
    const { t, trials } = this.state;
    // An objective undefined on a bound, as x log x is, often has its optimum just inside.
    if (!(value < Infinity)) return trials === 1 && Number.isNaN(value) ? 0.9 : trials <= 2 ? 0.4 : 0.1;
    const rise = value - this.at.value + t * decrease;
    return clamp(rise > 0 ? (0.5 * t * decrease) / rise : 0.5, 0.1, 0.5);
  }
}
