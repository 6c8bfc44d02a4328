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
import type { SqpIterate } from "../iterate.ts";
import { LocalModel } from "../local-model.ts";
import type { Oracle } from "../oracle.ts";
import { type NewtonStep, newtonStep, type Ties } from "./newton-step.ts";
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

export interface RestorationProgress extends Targets {
  rounds: number;
}

export interface NewtonRestoration extends Restoration {
  readonly state: RestorationProgress;
  readonly accuracy: RowAccuracy;
  /** A working set's rows are aimed the fraction `t` of the way from their values at the iterate to their limits. */
  begin(working?: WorkingSet, t?: number): void;
  /** One round. `ties` gives the working set's ties, at the iterate. */
  advance(point: Point, ties?: () => Ties): Restored;
  /**
   * A second-order correction, for a step that has left a curved kink: one Newton step that brings the rows to
   * their targets, and each tie's gap to `remaining` times its gap at the iterate. Returns false, with the point
   * unchanged, if the correction's scaled length is negligible or over `longest`.
   */
  closeTies(point: Point, ties: Ties, remaining: number, longest: number): boolean;
  /** Marks the variables that the round just taken chose as basic, if it chose any. */
  markBasic(basic: Uint8Array): void;
}

export function newtonRestoration(
  oracle: Oracle,
  at: Readonly<SqpIterate>,
  options: NewtonOptions,
  saved?: RestorationProgress,
): NewtonRestoration {
  const { variables: n, rows: m } = oracle.size;
  const state = saved ?? { value: new Float64Array(m), relaxed: true, frozen: new Uint8Array(n), rounds: 0 };
  const accuracy = new RowAccuracy(oracle, at.scales.row, options.feasibilityTolerance);
  const before = new Float64Array(n);
  /** Allocated on first use, since many problems need no restoration. */
  let workspace: { step: NewtonStep; model: LocalModel } | undefined;

  function begin(working?: WorkingSet, t = 1): void {
    const { lower, upper, rowLower, rowUpper } = oracle;
    state.rounds = 0;
    state.relaxed = !working;
    for (let j = 0; j < n; j++) state.frozen[j] = lower[j] === upper[j] || working?.hold[j] ? 1 : 0;
    for (let r = 0; r < rowLower.length; r++) {
      let target = rowLower[r] === rowUpper[r] ? rowLower[r] : NaN;
      if (Number.isNaN(target) && working?.hold[n + r]) {
        target = accuracy.aim(r, working.hold[n + r] === Hold.Upper);
        if (t < 1) target += (1 - t) * (at.rows[r] - target);
      }
      state.value[r] = target;
    }
  }

  function advance(point: Point, ties?: () => Ties): Restored {
    addViolatedTargets(state, point.rows, accuracy);
    state.relaxed ||= isOverdetermined(state);
    if (isOnTarget(state, point.rows, accuracy)) return "feasible";
    if (!(errorAt(point) < Infinity)) return "failed";
    dropInactiveTargets(state, point.rows, accuracy);
    const { step } = factorise(point, false);
    if (ties && !state.relaxed) step.factoriseTies(ties());
    const improved = takeChordSteps(step, point);
    if (isOnTarget(state, point.rows, accuracy)) return "feasible";
    const exhausted = ++state.rounds >= EFFORT[options.of].rounds;
    if (improved && !exhausted && errorAt(point) > ROW_ROUNDING) return "unfinished";
    if (accuracy.areTolerable(point.rows, options.of === "trial" ? at.rows : undefined)) {
      correctLastDigits(step, point);
      return "feasible";
    }
    if (exhausted) return "failed";
    step.solve(point);
    if (step.freezeBlocked(point) || improved) return "unfinished";
    if (state.relaxed) return "failed";
    const { rounds } = state;
    begin();
    state.rounds = rounds;
    return "unfinished";
  }

  function closeTies(
    point: Point,
    { model: here, working }: Ties,
    remaining: number,
    longest: number,
  ): boolean {
    const { step, model: there } = factorise(point, true);
    step.factoriseTies({ model: there, working });
    const gap = ({ offset, pieceKink }: LocalModel, piece: number): number =>
      offset[piece] - offset[working.active[pieceKink[piece]]];
    const correction = step.solve(point, (piece) => remaining * gap(here, piece) - gap(there, piece));
    const length = scaledMax(correction, at.scales.variable);
    if (!(length > RESTORED && length < longest)) return false;
    copy(point.x, before);
    step.move(point, before, 1);
    state.rounds = 0;
    return true;
  }

  function markBasic(basic: Uint8Array): void {
    if (!workspace) return;
    const { pivot, rank } = workspace.step.echelon;
    basic.fill(0);
    for (let q = 0; q < rank; q++) basic[pivot[q]] = 1;
  }

  function factorise(point: Point, withObjective: boolean): { step: NewtonStep; model: LocalModel } {
    const { variable, row } = at.scales;
    workspace ??= {
      step: newtonStep(oracle, variable, state, options.inside),
      model: new LocalModel(oracle.size),
    };
    const { step, model } = workspace;
    oracle.linearise(point.x, at.multipliers, withObjective, model);
    step.factoriseRows(model, point);
    for (let r = 0; options.of === "start" && r < row.length; r++)
      if (!Number.isNaN(step.slopes[r])) row[r] = step.slopes[r] + Math.abs(point.rows[r]);
    return workspace;
  }

  /** Takes steps with one factorisation for as long as they converge fast. Returns whether any was taken. */
  function takeChordSteps(step: NewtonStep, point: Point): boolean {
    let error = errorAt(point);
    for (let taken = 0; ; taken++) {
      copy(point.x, before);
      step.solve(point);
      let clipped = false;
      let next = Infinity;
      const halvings = taken > 0 ? 0 : EFFORT[options.of].halvings;
      for (let k = 0; k <= halvings && !(next < error); k++) {
        clipped = step.move(point, before, 0.5 ** k);
        next = errorAt(point);
      }
      if (!(next < error)) {
        goBack(point, before);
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
  function correctLastDigits(step: NewtonStep, point: Point): void {
    const isWithinTolerance = (): boolean =>
      worstViolation(oracle, point.rows) <= options.feasibilityTolerance;
    if (isWithinTolerance()) return;
    const original = point.x.slice();
    for (let attempt = 0; attempt < LAST_DIGIT_TRIES; attempt++) {
      copy(point.x, before);
      step.solveOnBasis(point);
      step.move(point, before, 0.4 + uniform(0, 0, attempt));
      if (isWithinTolerance()) return;
    }
    goBack(point, original);
  }

  function goBack(point: Point, x: Float64Array): void {
    copy(x, point.x);
    oracle.constraints(point.x, point.rows);
  }

  function errorAt({ rows }: Point): number {
    oracle.meter.work += 30 * rows.length;
    return residualNorm(state, rows, accuracy);
  }

  return { state, accuracy, begin, advance, closeTies, markBasic };
}
