/**
 * Newton restoration (§3.2). Each round chooses a basis for the rows that must hold, at the point, then
 * takes pseudo-Newton steps with those factors. An active set's bounds, rows and ties are kept as they
 * are, unless that proves impossible.
 */
import { uniform } from "../../../linalg/random.ts";
import { copy, scaledMax } from "../../../linalg/vector.ts";
import type { Point } from "../../problem.ts";
import type { Restoration, Restored } from "../../restoration.ts";
import { ROW_ROUNDING, worstViolation } from "../../violation.ts";
import { Hold, type WorkingSet } from "../direction/subproblem/state.ts";
import type { Iterate } from "../iterate.ts";
import { LocalModel } from "../local-model.ts";
import type { Oracle } from "../oracle.ts";
import { NewtonStep, type Ties } from "./newton-step.ts";
import {
  aimAtViolated,
  errorOf,
  isCrowded,
  isOnTarget,
  RESTORED,
  RowAccuracy,
  releaseSlack,
  type Targets,
} from "./targets.ts";

/** A pseudo-Newton step must shrink the error by this factor, or the Jacobian is taken again. */
const CONTRACTION = 0.1;
/** A trial point can be given up for a nearer one, so it gets less effort than a start. */
const EFFORT = { start: { rounds: 30, halvings: 6 }, trial: { rounds: 10, halvings: 1 } };
/** Whether a try gets a row's last digit right is a matter of rounding, so there are many. */
const MOST_MENDS = 30;

export interface NewtonOptions {
  /** A trial point is near the feasible iterate. A start is the iterate, and its rows' sizes follow it. */
  of: "start" | "trial";
  feasibilityTolerance: number;
  /** Whether to keep off the bounds. */
  inside: boolean;
}

export interface NewtonState extends Targets {
  /** By variable: 1 if it may not move. */
  frozen: Uint8Array;
  rounds: number;
}

export class NewtonRestoration implements Restoration {
  readonly state: NewtonState;
  readonly accuracy: RowAccuracy;
  private readonly before: Float64Array;
  private readonly oracle: Oracle;
  private readonly at: Readonly<Iterate>;
  private readonly options: NewtonOptions;
  /** Many problems never need them. */
  private tools: { step: NewtonStep; model: LocalModel } | undefined;

  constructor(oracle: Oracle, at: Iterate, options: NewtonOptions, saved?: NewtonState) {
    const { variables: n, rows: m } = oracle.size;
    this.oracle = oracle;
    this.at = at;
    this.options = options;
    this.accuracy = new RowAccuracy(oracle, at.scales.row, options.feasibilityTolerance);
    this.before = new Float64Array(n);
    this.state = saved ?? { value: new Float64Array(m), loose: true, frozen: new Uint8Array(n), rounds: 0 };
  }

  /** With a working set, the point is the share `t` of the way from the iterate to where that set holds. */
  begin(working?: WorkingSet, t = 1): void {
    const { state, at } = this;
    const { lower, upper, rowLower, rowUpper } = this.oracle;
    const n = lower.length;
    state.rounds = 0;
    state.loose = !working;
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

  /** One round. `ties` gives those of the working set, at the iterate. */
  advance(point: Point, ties?: () => Ties): Restored {
    const { state, accuracy, options } = this;
    aimAtViolated(state, point.rows, accuracy);
    state.loose ||= isCrowded(state.value, point.x.length);
    if (isOnTarget(state, point.rows, accuracy)) return "feasible";
    if (!(this.errorAt(point) < Infinity)) return "failed";
    releaseSlack(state, point.rows, accuracy);
    const { step } = this.factorise(point, false);
    if (ties && !state.loose) step.factoriseTies(ties());
    const improved = this.descend(step, point);
    if (isOnTarget(state, point.rows, accuracy)) return "feasible";
    const exhausted = ++state.rounds >= EFFORT[options.of].rounds;
    if (improved && !exhausted && this.errorAt(point) > ROW_ROUNDING) return "unfinished";
    if (accuracy.areTolerable(point.rows, options.of === "trial" ? this.at.rows : undefined)) {
      this.mendLastDigits(step, point);
      return "feasible";
    }
    if (exhausted) return "failed";
    step.solve(point, state.value);
    if (step.freezeBlocked(point, state.frozen) || improved) return "unfinished";
    if (state.loose) return "failed";
    const { rounds } = state;
    this.begin();
    state.rounds = rounds;
    return "unfinished";
  }

  /**
   * A second-order correction: one Newton step that brings the ties, as well as the rows, to the share
   * `remaining` of their gaps at the iterate. A step along a curved kink leaves it, and this goes back. Returns
   * false, with the point unchanged, if there is nothing to correct or the correction is over `longest` scales.
   */
  closeTies(point: Point, { model: here, working }: Ties, remaining: number, longest: number): boolean {
    const { step, model: there } = this.factorise(point, true);
    step.factoriseTies({ model: there, working });
    const gap = ({ offset, pieceKink }: LocalModel, piece: number): number =>
      offset[piece] - offset[working.active[pieceKink[piece]]];
    const correction = step.solve(
      point,
      this.state.value,
      (piece) => remaining * gap(here, piece) - gap(there, piece),
    );
    const length = scaledMax(correction, this.at.scales.variable);
    if (!(length > RESTORED && length < longest)) return false;
    copy(point.x, this.before);
    step.move(point, this.before, 1);
    this.state.rounds = 0;
    return true;
  }

  /** Marks the variables that the round just taken chose as basic, if it chose any. */
  markBasic(basic: Uint8Array): void {
    if (!this.tools) return;
    const { pivot, rank } = this.tools.step.echelon;
    basic.fill(0);
    for (let q = 0; q < rank; q++) basic[pivot[q]] = 1;
  }

  private factorise(point: Point, withObjective: boolean): { step: NewtonStep; model: LocalModel } {
    const { oracle, at, state, options } = this;
    const { variable, row } = at.scales;
    this.tools ??= { step: new NewtonStep(oracle, options.inside), model: new LocalModel(oracle.size) };
    const { step, model } = this.tools;
    model.reset();
    oracle.linearise(point.x, at.multipliers, withObjective, model);
    step.free(point, variable, state.frozen);
    step.slopes.fill(NaN);
    step.factoriseRows(model, point, state.value, variable);
    for (let r = 0; options.of === "start" && r < row.length; r++)
      if (!Number.isNaN(step.slopes[r])) row[r] = step.slopes[r] + Math.abs(point.rows[r]);
    return this.tools;
  }

  /** Takes steps with one factorisation for as long as they converge fast. Returns whether any was taken. */
  private descend(step: NewtonStep, point: Point): boolean {
    const { state, accuracy, before } = this;
    let error = this.errorAt(point);
    for (let taken = 0; ; taken++) {
      copy(point.x, before);
      step.solve(point, state.value);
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
      const grown = aimAtViolated(state, point.rows, accuracy);
      if (isOnTarget(state, point.rows, accuracy)) return true;
      if (clipped) step.freezeBlocked(point, state.frozen);
      if (clipped || grown || !(next < CONTRACTION * error)) return true;
      error = next;
    }
  }

  /**
   * A row of 10⁹ is within the user's tolerance only if its last digit is right. A correction shared among
   * all the variables is lost in their rounding, so this puts it on the basic ones, in varying sizes.
   */
  private mendLastDigits(step: NewtonStep, point: Point): void {
    const isMended = (): boolean =>
      worstViolation(this.oracle, point.rows) <= this.options.feasibilityTolerance;
    if (isMended()) return;
    const original = point.x.slice();
    for (let attempt = 0; attempt < MOST_MENDS; attempt++) {
      copy(point.x, this.before);
      step.solveOnBasis(point, this.state.value);
      step.move(point, this.before, 0.4 + uniform(0, 0, attempt));
      if (isMended()) return;
    }
    this.goBack(point, original);
  }

  private goBack(point: Point, x: Float64Array): void {
    copy(x, point.x);
    this.oracle.constraints(point.x, point.rows);
  }

  private errorAt({ rows }: Point): number {
    this.oracle.meter.work += 30 * rows.length;
    return errorOf(this.state, rows, this.accuracy);
  }
}
