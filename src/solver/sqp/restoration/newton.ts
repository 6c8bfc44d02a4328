/**
 * Newton restoration (§3.2). Each round factorises the Jacobian of the rows that have targets, then takes chord
 * (pseudo-Newton) steps with those factors. The working set's bounds, rows and ties stay active. If that fails, the
 * working set is dropped and any feasible point will do.
 */
import { uniform } from "../../../linalg/random.ts";
import { copy, scaledMax } from "../../../linalg/vector.ts";
import type { Point } from "../../point.ts";
import type { Restoration, Restored } from "../../restoration.ts";
import { ROW_ROUNDING, worstViolation } from "../../violation.ts";
import { Hold, type WorkingSet } from "../direction/subproblem/state.ts";
import type { Iterate } from "../iterate.ts";
import { LocalModel } from "../local-model.ts";
import type { Oracle } from "../oracle.ts";
import { NewtonStep, type Ties } from "./newton-step.ts";
import {
  addViolatedTargets,
  dropInactiveTargets,
  isOnTarget,
  isOverdetermined,
  RESTORED,
  RowAccuracy,
  residualNorm,
  type Targets,
} from "./targets.ts";

/** A chord step must cut the error to this fraction, or the Jacobian is evaluated again. */
const CONTRACTION = 0.1;
/** The line search can replace a trial point by a nearer one, so a trial gets less effort than a start. */
const EFFORT = { start: { rounds: 30, halvings: 6 }, trial: { rounds: 10, halvings: 1 } };
/** The most tries in `correctLastDigits`. Each succeeds only by chance of rounding, so there are many. */
const LAST_DIGIT_TRIES = 30;

interface NewtonOptions {
  /** A trial point is near a feasible iterate. A start is the iterate, so restoring it updates the row scales. */
  of: "start" | "trial";
  feasibilityTolerance: number;
  /** Whether to keep off the bounds. */
  inside: boolean;
}

export interface NewtonState extends Targets {
  rounds: number;
}

export class NewtonRestoration implements Restoration {
  readonly state: NewtonState;
  readonly accuracy: RowAccuracy;
  private readonly before: Float64Array;
  private readonly oracle: Oracle;
  private readonly at: Readonly<Iterate>;
  private readonly options: NewtonOptions;
  /** Allocated on first use, since many problems need no restoration. */
  private workspace: { step: NewtonStep; model: LocalModel } | undefined;

  constructor(oracle: Oracle, at: Iterate, options: NewtonOptions, saved?: NewtonState) {
    const { variables: n, rows: m } = oracle.size;
    this.oracle = oracle;
    this.at = at;
    this.options = options;
    this.accuracy = new RowAccuracy(oracle, at.scales.row, options.feasibilityTolerance);
    this.before = new Float64Array(n);
    this.state = saved ?? { value: new Float64Array(m), relaxed: true, frozen: new Uint8Array(n), rounds: 0 };
  }

  /** A working set's rows are aimed the fraction `t` of the way from their values at the iterate to their limits. */
  begin(working?: WorkingSet, t = 1): void {
    const { state, at } = this;
    const { lower, upper, rowLower, rowUpper } = this.oracle;
    const n = lower.length;
    state.rounds = 0;
    state.relaxed = !working;
    for (let j = 0; j < n; j++) state.frozen[j] = lower[j] === upper[j] || working?.hold[j] ? 1 : 0;
    for (let r = 0; r < rowLower.length; r++) {
      let target = rowLower[r] === rowUpper[r] ? rowLower[r] : NaN;
      if (Number.isNaN(target) && working?.hold[n + r]) {
        target = this.accuracy.aim(r, working.hold[n + r] === Hold.Upper);
        if (t < 1) target += (1 - t) * (at.rows[r] - target);
      }
      state.value[r] = target;
    }
  }

  /** One round. `ties` gives the working set's ties, at the iterate. */
  advance(point: Point, ties?: () => Ties): Restored {
    const { state, accuracy, options } = this;
    addViolatedTargets(state, point.rows, accuracy);
    state.relaxed ||= isOverdetermined(state);
    if (isOnTarget(state, point.rows, accuracy)) return "feasible";
    if (!(this.errorAt(point) < Infinity)) return "failed";
    dropInactiveTargets(state, point.rows, accuracy);
    const { step } = this.factorise(point, false);
    if (ties && !state.relaxed) step.factoriseTies(ties());
    const improved = this.takeChordSteps(step, point);
    if (isOnTarget(state, point.rows, accuracy)) return "feasible";
    const exhausted = ++state.rounds >= EFFORT[options.of].rounds;
    if (improved && !exhausted && this.errorAt(point) > ROW_ROUNDING) return "unfinished";
    if (accuracy.areTolerable(point.rows, options.of === "trial" ? this.at.rows : undefined)) {
      this.correctLastDigits(step, point);
      return "feasible";
    }
    if (exhausted) return "failed";
    step.solve(point);
    if (step.freezeBlocked(point) || improved) return "unfinished";
    if (state.relaxed) return "failed";
    const { rounds } = state;
    this.begin();
    state.rounds = rounds;
    return "unfinished";
  }

  /**
   * A second-order correction, for a step that has left a curved kink: one Newton step that brings the rows to
   * their targets, and each tie's gap to `remaining` times its gap at the iterate. Returns false, with the point
   * unchanged, if the correction's scaled length is negligible or over `longest`.
   */
  closeTies(point: Point, { model: here, working }: Ties, remaining: number, longest: number): boolean {
    const { step, model: there } = this.factorise(point, true);
    step.factoriseTies({ model: there, working });
    const gap = ({ offset, pieceKink }: LocalModel, piece: number): number =>
      offset[piece] - offset[working.active[pieceKink[piece]]];
    const correction = step.solve(point, (piece) => remaining * gap(here, piece) - gap(there, piece));
    const length = scaledMax(correction, this.at.scales.variable);
    if (!(length > RESTORED && length < longest)) return false;
    copy(point.x, this.before);
    step.move(point, this.before, 1);
    this.state.rounds = 0;
    return true;
  }

  /** Marks the variables that the round just taken chose as basic, if it chose any. */
  markBasic(basic: Uint8Array): void {
    if (!this.workspace) return;
    const { pivot, rank } = this.workspace.step.echelon;
    basic.fill(0);
    for (let q = 0; q < rank; q++) basic[pivot[q]] = 1;
  }

  private factorise(point: Point, withObjective: boolean): { step: NewtonStep; model: LocalModel } {
    const { oracle, at, state, options } = this;
    const { variable, row } = at.scales;
    this.workspace ??= {
      step: new NewtonStep(oracle, variable, state, options.inside),
      model: new LocalModel(oracle.size),
    };
    const { step, model } = this.workspace;
    oracle.linearise(point.x, at.multipliers, withObjective, model);
    step.factoriseRows(model, point);
    for (let r = 0; options.of === "start" && r < row.length; r++)
      if (!Number.isNaN(step.slopes[r])) row[r] = step.slopes[r] + Math.abs(point.rows[r]);
    return this.workspace;
  }

  /** Takes steps with one factorisation for as long as they converge fast. Returns whether any was taken. */
  private takeChordSteps(step: NewtonStep, point: Point): boolean {
    const { state, accuracy, before } = this;
    let error = this.errorAt(point);
    for (let taken = 0; ; taken++) {
      copy(point.x, before);
      step.solve(point);
      let clipped = false;
      let next = Infinity;
      const halvings = taken > 0 ? 0 : EFFORT[this.options.of].halvings;
      for (let k = 0; k <= halvings && !(next < error); k++) {
        clipped = step.move(point, before, 0.5 ** k);
        next = this.errorAt(point);
      }
      if (!(next < error)) {
        this.goBack(point, before);
        return taken > 0;
      }
      const hasNewTargets = addViolatedTargets(state, point.rows, accuracy);
      if (isOnTarget(state, point.rows, accuracy)) return true;
      if (clipped) step.freezeBlocked(point);
      if (clipped || hasNewTargets || !(next < CONTRACTION * error)) return true;
      error = next;
    }
  }

  /**
   * A row of size 10⁹ meets the feasibility tolerance only if its last digit is right. A correction spread over all
   * the variables is lost in their rounding, so this moves only the basic ones, by seeded multiples of it.
   */
  private correctLastDigits(step: NewtonStep, point: Point): void {
    const isWithinTolerance = (): boolean =>
      worstViolation(this.oracle, point.rows) <= this.options.feasibilityTolerance;
    if (isWithinTolerance()) return;
    const original = point.x.slice();
    for (let attempt = 0; attempt < LAST_DIGIT_TRIES; attempt++) {
      copy(point.x, this.before);
      step.solveOnBasis(point);
      step.move(point, this.before, 0.4 + uniform(0, 0, attempt));
      if (isWithinTolerance()) return;
    }
    this.goBack(point, original);
  }

  private goBack(point: Point, x: Float64Array): void {
    copy(x, point.x);
    this.oracle.constraints(point.x, point.rows);
  }

  private errorAt({ rows }: Point): number {
    this.oracle.meter.work += 30 * rows.length;
    return residualNorm(this.state, rows, this.accuracy);
  }
}
