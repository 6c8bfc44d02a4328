/** Steps for a nonlinear programme: the barrier method with a filter (Wächter and Biegler, Math. Program. 106(1), 2006). */
import type { Counts } from "../findings.ts";
import { Lift } from "../program/program.ts";
import { FIRST_MU, lowerMu } from "./barrier-parameter.ts";
import { addToFilter, type Measures } from "./filter.ts";
import { createSearch, FilterSearch, type SearchState } from "./filter-search.ts";
import type { Functions } from "./functions.ts";
import { copyPrimalDual, createPrimalDual, type Iterate, type PrimalDual } from "./iterate.ts";
import type { LastStep, Monitor } from "./monitor.ts";
import { createNewtonState, type Newton, type NewtonState } from "./newton.ts";
import { mostObjectiveScale } from "./scaling.ts";
import type { Stepper, Stuck } from "./stepper.ts";

/** After a move that no Newton step made, μ is at least this, for its scale. */
const RAISED_MU = 1e-6;
/** After the restoration phase, the bounds' multipliers are at most this, for their scales. */
const LARGEST_DUAL = 1e3;
/** An inequality's multiplier is reset to its slack's once it is under this fraction of that. */
const LEAST_SHARE = 0.1;
/** The objective's scale is lowered once it is this many times too large. */
const OUTGROWN = 10;
/** Steps are jammed if so many in a row are under this length. */
const JAMMED = { length: 0.03, steps: 5, mostRemedies: 3 };
/**
 * Rows are regularised by `first` once they depend on each other, or so nearly that a multiplier is `huge` for its
 * scale. That also holds back steps, so it keeps only a fraction after a whole step that has `left` most of the violation.
 * It keeps far less where a huge multiplier makes what is left cost more than the gap: that multiplier has to come down.
 */
const REGULARISATION = { first: 1e-8, huge: 1e5, left: 0.7, kept: 0.1, keptIfCostly: 1e-4, least: 1e-16 };
/**
 * The watchdog (Chamberlain, Powell, Lemaréchal and Pedersen, 1982): `after` so many shortened searches in a row, a
 * few whole `steps` are taken on trust. They stand if they `gain`. They can lead in circles, so the `tries` are limited.
 */
const WATCHDOG = { after: 10, steps: 3, gain: 1e-4, tries: 50 };

export interface BarrierState {
  kind: "barrier";
  newton: NewtonState;
  search: SearchState;
  /** 0 until rows are seen to depend on each other. */
  regularisation: number;
  /** The last iterate's violation, at its multipliers. */
  primalError: number;
  /** The iterate to go back to if the steps on trust fail. */
  watchdog: (Measures & { iterate: PrimalDual; steps: number }) | null;
  watchdogs: number;
  /** How many steps in a row have been very short, and how often that has been mended. */
  jammed: number;
  recentrings: number;
}

export function createBarrier(functions: Functions, { scales }: Iterate): BarrierState {
  const [newton, search] = [createNewtonState(functions), createSearch(FIRST_MU * scales.objective)];
  return {
    kind: "barrier",
    newton,
    search,
    regularisation: 0,
    primalError: 0,
    watchdog: null,
    watchdogs: 0,
    jammed: 0,
    recentrings: 0,
  };
}

export class Barrier implements Stepper {
  readonly newton: Newton;
  private readonly state: BarrierState;
  private readonly line: FilterSearch;

  constructor(newton: Newton, state: BarrierState) {
    this.newton = newton;
    this.state = state;
    this.line = new FilterSearch(newton, state.search);
  }

  get lastStep(): LastStep {
    return this.state.watchdog ? "provisional" : this.state.search.negligible === 0 ? "gained" : "negligible";
  }

  get promised(): number {
    return Math.abs(this.state.search.from.slope) * this.newton.residuals.problem.unit();
  }

  update(monitor: Monitor): undefined {
    const { state } = this;
    const { residuals } = this.newton;
    if (state.watchdog) return;
    this.easeRegularisation();
    this.followObjective();
    if (state.search.shortened >= WATCHDOG.after && state.watchdogs++ < WATCHDOG.tries) {
      const iterate = createPrimalDual(residuals.functions);
      copyPrimalDual(residuals.iterate, iterate);
      state.watchdog = {
        merit: this.line.measure().merit,
        violation: residuals.violation,
        iterate,
        steps: 0,
      };
    } else lowerMu(state.search, residuals, monitor.gapWanted);
  }

  factorise(): "unfinished" | "ready" | Stuck {
    const { state, newton } = this;
    const { y, scales } = newton.residuals.iterate;
    const unit = scales.objective;
    newton.state.regularisation.rows = (state.regularisation * (state.search.mu / unit) ** 0.25) / unit;
    if (!newton.factorise()) return "unfinished";
    const isHuge = (multiplier: number, r: number): boolean =>
      Math.abs(multiplier) * scales.row[r] > REGULARISATION.huge * unit;
    if (state.regularisation > 0 || !(newton.kkt.isSingular || y.some(isHuge))) return this.line.factorise();
    state.regularisation = REGULARISATION.first;
    newton.state.factors.done = 0;
    return "unfinished";
  }

  direction(): "ready" | "recentred" {
    const { state } = this;
    this.line.direction();
    const isShort = this.newton.state.primal < JAMMED.length && state.search.from.violation > 0;
    state.jammed = isShort ? state.jammed + 1 : 0;
    const isJammed =
      state.jammed >= JAMMED.steps && state.recentrings < JAMMED.mostRemedies && !state.watchdog;
    return isJammed && this.recentre() ? "recentred" : "ready";
  }

  search(counts: Counts): "unfinished" | "taken" | Stuck {
    const found = this.line.search(counts, this.state.watchdog !== null);
    if (found !== "taken") return found;
    this.keepSigns();
    this.judgeTrustedStep();
    return found;
  }

  /** Gives way to the restoration phase, which is not to come back to this iterate. */
  suspend(violation: number): void {
    const { state } = this;
    state.watchdog = null;
    addToFilter(state.search.filter, { violation, merit: state.search.from.merit });
  }

  /** Goes on from where the restoration phase ended. */
  resume(): void {
    const { y, scales } = this.newton.residuals.iterate;
    this.raiseMu();
    y.fill(0);
    this.line.centreDuals(LARGEST_DUAL * scales.objective);
    this.newton.state.lastShift = this.state.search.negligible = 0;
  }

  /** Goes on from a point off a saddle. */
  restart(): void {
    this.raiseMu();
    this.forgetSearches();
  }

  private raiseMu(): void {
    const { iterate, functions } = this.newton.residuals;
    const { search } = this.state;
    search.mu = Math.max(search.mu, RAISED_MU * iterate.scales.objective);
    iterate.smoothing = Math.max(iterate.smoothing, RAISED_MU);
    functions.bounds.keepInside(iterate.z);
  }

  private forgetSearches(): void {
    Object.assign(this.state.search, createSearch(this.state.search.mu));
    this.state.watchdog = null;
    this.newton.moved();
  }

  /**
   * An inequality's multiplier equals its slack's at a solution, but the two take steps of different lengths. One that
   * lags near 0 or past it would take the row's curvature out of the Hessian, and the next step would overshoot.
   */
  private keepSigns(): void {
    const { functions, iterate } = this.newton.residuals;
    const { program, bounds } = functions;
    if (program.linearRows) return;
    const ofSlack = new Float64Array(program.columns);
    for (let b = 0; b < bounds.count; b++)
      if (bounds.lone[b]) ofSlack[bounds.column[b]] = -bounds.side[b] * iterate.boundDual[b];
    for (const { kind, row, column } of program.lifts)
      if (kind === Lift.Slack && ofSlack[column] !== 0 && iterate.y[row] / ofSlack[column] < LEAST_SHARE)
        iterate.y[row] = ofSlack[column];
  }

  /** The filter's entries are in the old scale, so it is lowered only by a clear factor. */
  private followObjective(): void {
    const { residuals } = this.newton;
    const most = mostObjectiveScale(residuals);
    if (!(residuals.iterate.scales.objective > OUTGROWN * most)) return;
    residuals.iterate.scales.objective = most;
    residuals.remeasure();
    this.state.search.filter.entries = [];
  }

  private easeRegularisation(): void {
    const { state, newton } = this;
    const [before, now] = [state.search.from.violation, newton.residuals.violation];
    const isHeldBack = newton.state.primal === 1 && now > REGULARISATION.left * before && now <= before;
    if (isHeldBack && state.regularisation > REGULARISATION.least)
      state.regularisation *= REGULARISATION.kept;
    const { primal, gap } = newton.residuals.errors;
    const left = Math.min(primal / state.primalError, state.primalError / primal);
    if (newton.state.primal === 1 && primal > gap && left > REGULARISATION.left && state.regularisation > 0)
      state.regularisation = Math.max(state.regularisation * REGULARISATION.keptIfCostly, Number.MIN_VALUE);
    state.primalError = primal;
  }

  /** Ends the watch if the step has gained. After the last step that has not, the iterate is put back. */
  private judgeTrustedStep(): void {
    const { state, newton } = this;
    const { watchdog: before, search } = state;
    if (!before) return;
    const { merit } = this.line.measure();
    const { violation, errors, iterate } = newton.residuals;
    const isLower = merit < before.merit && violation <= 10 * before.violation + WATCHDOG.gain;
    if (isLower || violation < (1 - WATCHDOG.gain) * before.violation) search.filter.entries = [];
    else if (++before.steps < WATCHDOG.steps && Number.isFinite(errors.dual)) return;
    else {
      search.shortened = search.negligible = 0;
      copyPrimalDual(before.iterate, iterate);
      newton.moved();
    }
    state.watchdog = null;
  }

  /**
   * Where step after step is cut very short by the added columns' bounds, they began far too near them. This
   * moves them all as far inside as the whole step would overshoot, and returns whether it did.
   */
  private recentre(): boolean {
    const { state, newton } = this;
    const { functions, room, iterate } = newton.residuals;
    const { count, column, side, lone } = functions.bounds;
    const { z, boundDual, scales } = iterate;
    const isMovable = (b: number): boolean => column[b] >= functions.program.variables && lone[b] === 1;
    let [overshoot, longest] = [0, Infinity];
    for (let b = 0; b < count; b++) {
      const fall = -side[b] * newton.state.step.z[column[b]];
      if (!isMovable(b) || fall <= room[b]) continue;
      overshoot = Math.max(overshoot, (fall - room[b]) / scales.column[column[b]]);
      longest = Math.min(longest, room[b] / fall);
    }
    if (!(longest <= JAMMED.length)) return false;
    for (let b = 0; b < count; b++) {
      if (!isMovable(b)) continue;
      z[column[b]] += side[b] * overshoot * scales.column[column[b]];
      boundDual[b] = Math.max(boundDual[b], scales.objective / scales.column[column[b]]);
    }
    state.search.mu = Math.max(state.search.mu, FIRST_MU * overshoot * scales.objective);
    state.recentrings++;
    state.jammed = 0;
    this.forgetSearches();
    return true;
  }
}
