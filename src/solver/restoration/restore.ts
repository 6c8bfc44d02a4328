/**
 * Newton restoration (§3.2): brings a trial point back onto the constraints. Each round chooses a basis
 * for the rows that must hold, at the trial point, then takes pseudo-Newton steps with those factors.
 * The working set's bounds and ties are kept as they are, unless that proves impossible.
 */
import type { Echelon } from "../../linalg/echelon.ts";
import { uniform } from "../../linalg/random.ts";
import { copy, scaledMax } from "../../linalg/vector.ts";
import type { Context } from "../context.ts";
import type { LocalModel } from "../local-model.ts";
import { displace, factorise, freezeAtBounds, freezeBlocked, solve, solveOnBasis } from "./newton-step.ts";
import {
  beginRestoration,
  errorOf,
  holdViolated,
  isOnTarget,
  isTolerable,
  RESTORED,
  ROUNDING,
} from "./targets.ts";

/** A pseudo-Newton step must shrink the error by this factor, or the Jacobian is taken again. */
const CONTRACTION = 0.1;
const MOST_ROUNDS = { start: 30, step: 10, probe: 10, ray: 10 };
/** Whether a try gets a row's last digit right is a matter of rounding, so there are many. */
const MOST_MENDS = 30;
const MOST_HALVINGS = { start: 6, step: 1, probe: 1, ray: 1 };

/** One round of restoration on the trial point, whose rows are evaluated. */
export function restore(context: Context): "feasible" | "failed" | "unfinished" {
  const { state, otherVector: before } = context;
  const { restoration, search } = state;
  const { trial, purpose } = search;
  holdViolated(context);
  if (isOnTarget(context)) return "feasible";
  if (!(errorOf(context) < Infinity)) return "failed";
  const echelon = factorise(
    context,
    context.modelAt(trial, false),
    restoration.loose ? undefined : context.model(),
  );
  if (purpose === "start") {
    state.basic.fill(0);
    for (let q = 0; q < echelon.rank; q++) state.basic[echelon.pivot[q]] = 1;
  }
  let error = errorOf(context);
  let improved = false;
  for (let going = true; going; ) {
    copy(trial.x, before);
    const correction = solve(context, echelon);
    let clipped = false;
    let next = Infinity;
    for (let halvings = improved ? 0 : MOST_HALVINGS[purpose], share = 1; ; share /= 2) {
      clipped = displace(context, before, correction, share);
      next = errorOf(context);
      if (next < error || halvings-- === 0) break;
    }
    if (!(next < error)) {
      copy(before, trial.x);
      context.evaluateRows(trial);
      break;
    }
    improved = true;
    const grown = holdViolated(context);
    if (isOnTarget(context)) return "feasible";
    if (clipped) freezeAtBounds(context, correction);
    going = !clipped && !grown && next < CONTRACTION * error;
    error = next;
  }
  const exhausted = ++restoration.rounds >= MOST_ROUNDS[purpose];
  if (improved && !exhausted && error > ROUNDING) return "unfinished";
  if (isTolerable(context, trial)) {
    mendLastDigits(context, echelon);
    return "feasible";
  }
  if (exhausted) return "failed";
  if (freezeBlocked(context, echelon) || improved) return "unfinished";
  if (restoration.loose) return "failed";
  const { rounds } = restoration;
  beginRestoration(context, 0);
  restoration.rounds = rounds;
  return "unfinished";
}

/**
 * A row of 10⁹ is within the user's tolerance only if its last digit is right. A correction shared among
 * all the variables is lost in their rounding, so this puts it on the basic ones, in varying sizes.
 */
function mendLastDigits(context: Context, echelon: Echelon): void {
  const { state, settings, otherVector: before } = context;
  const { trial } = state.search;
  const isMended = (): boolean => context.worstViolation(trial) <= settings.feasibilityTolerance;
  if (isMended()) return;
  const original = trial.x.slice();
  for (let attempt = 0; attempt < MOST_MENDS; attempt++) {
    copy(trial.x, before);
    displace(context, before, solveOnBasis(context, echelon), 0.4 + uniform(0, 0, attempt));
    if (isMended()) return;
  }
  copy(original, trial.x);
  context.evaluateRows(trial);
}

/**
 * A second-order correction: one Newton step that brings the working set's ties, as well as its rows,
 * to where the model put them. A step along a curved kink leaves it, and this goes back. Returns false,
 * with the trial point unchanged, if there is nothing to correct or the correction is out of proportion.
 */
export function closeTies(context: Context): boolean {
  const { state, otherVector: before } = context;
  const { search, scales, subproblem } = state;
  const here = context.model();
  const there = context.modelAt(search.trial, true);
  const echelon = factorise(context, there, there);
  const { firstTie } = context.subproblem.position;
  const gap = (model: LocalModel, member: number): number => {
    const piece = member - firstTie;
    return model.offset[piece] - model.offset[subproblem.working.key[model.pieceKink[piece]]];
  };
  const remaining = Math.max(0, 1 - search.t) * (search.purpose === "step" ? 1 : 0);
  const correction = solve(context, echelon, (member) => remaining * gap(here, member) - gap(there, member));
  const step = search.t * scaledMax(search.direction, scales.variable);
  const size = scaledMax(correction, scales.variable);
  if (!(size > RESTORED && size < step)) return false;
  copy(search.trial.x, before);
  displace(context, before, correction, 1);
  state.restoration.rounds = 0;
  return true;
}
