/**
 * Newton restoration (§3.2): brings a trial point back onto the constraints. Each round chooses a basis
 * for the rows that must hold, at the trial point, then takes pseudo-Newton steps with those factors.
 * The working set's bounds and ties are kept as they are, unless that proves impossible.
 */
import type { Echelon } from "../linalg/echelon.ts";
import { clamp, copy, scaledMax } from "../linalg/vector.ts";
import type { Context } from "./context.ts";
import type { LocalModel } from "./local-model.ts";
import type { Point } from "./state.ts";
import { Hold } from "./subproblem/state.ts";

/** Rows are restored to this share of their size, so that their error is lost in the objective's rounding. */
const RESTORED = 2e-14;
/** Where Newton's method can do no better, this share will do, within the user's tolerance. */
const TOLERABLE = 1e-9;
/** A few units in the last place: no method can promise less. */
const ROUNDING = 4 * Number.EPSILON;
/** A pseudo-Newton step must shrink the error by this factor, or the Jacobian is taken again. */
const CONTRACTION = 0.1;
const MOST_ROUNDS = { start: 30, step: 10, probe: 10 };
const MOST_HALVINGS = { start: 6, step: 1, probe: 1 };

/** Whether a point is as feasible as restoration would make it. */
export function isRestored(context: Context, point: Point): boolean {
  const { scales } = context.state;
  for (let r = 0; r < context.m; r++) {
    if (!(context.violation(point, r) <= precision(context, scales.row[r]))) return false;
  }
  return true;
}

function precision({ settings }: Context, size: number): number {
  return Math.min(RESTORED * size, 0.1 * settings.feasibilityTolerance);
}

/** Whether a point that Newton's method cannot improve is feasible enough. */
export function isTolerable(context: Context, point: Point): boolean {
  const { state, settings } = context;
  for (let r = 0; r < context.m; r++) {
    const size = state.scales.row[r];
    const before = state.search.purpose === "start" ? 0 : context.violation(state.point, r);
    const allowed = Math.max(
      Math.min(settings.feasibilityTolerance, Math.max(before, TOLERABLE * size)),
      ROUNDING * size,
    );
    if (!(context.violation(point, r) <= allowed)) return false;
  }
  return true;
}

/** Where to aim for an inequality's limit: just inside, if the row is so large that rounding could violate it. */
function aim({ oracle, state, settings }: Context, r: number, upper: boolean): number {
  const margin = ROUNDING * state.scales.row[r];
  const inside = margin > 0.1 * settings.feasibilityTolerance ? margin : 0;
  const { rowLower, rowUpper } = oracle;
  return upper ? Math.max(rowLower[r], rowUpper[r] - inside) : Math.min(rowUpper[r], rowLower[r] + inside);
}

/** Sets the targets for the trial point, the share `t` of the way to the working set. With 0, none is held. */
export function beginRestoration(context: Context, t: number): void {
  const { state, oracle, n } = context;
  const { restoration, point } = state;
  const { hold } = state.subproblem.working;
  restoration.rounds = 0;
  restoration.loose = t === 0;
  for (let j = 0; j < n; j++) {
    restoration.frozen[j] = oracle.lower[j] === oracle.upper[j] || (t > 0 && hold[j]) ? 1 : 0;
  }
  for (let r = 0; r < context.m; r++) {
    let target = oracle.rowLower[r] === oracle.rowUpper[r] ? oracle.rowLower[r] : NaN;
    if (t > 0 && Number.isNaN(target) && hold[n + r]) {
      target = aim(context, r, hold[n + r] === Hold.Upper);
      if (t < 1) target += (1 - t) * (point.rows[r] - target);
    }
    restoration.target[r] = target;
  }
}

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
  if (isTolerable(context, trial)) return "feasible";
  if (exhausted) return "failed";
  if (freezeBlocked(context, echelon) || improved) return "unfinished";
  if (restoration.loose) return "failed";
  const { rounds } = restoration;
  beginRestoration(context, 0);
  restoration.rounds = rounds;
  return "unfinished";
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

/** Gives a target to each violated row that has none. Returns whether there was one. */
function holdViolated(context: Context): boolean {
  const { restoration, search, scales } = context.state;
  let grown = false;
  for (let r = 0; r < context.m; r++) {
    if (!Number.isNaN(restoration.target[r])) continue;
    if (!(context.violation(search.trial, r) > precision(context, scales.row[r]))) continue;
    restoration.target[r] = aim(context, r, search.trial.rows[r] > context.oracle.rowUpper[r]);
    grown = true;
  }
  return grown;
}

/** How far a row is from where it should be. With the working set given up, inside its limits is enough. */
function miss(context: Context, r: number): number {
  const { restoration, search } = context.state;
  const free = restoration.loose || Number.isNaN(restoration.target[r]);
  return free ? context.violation(search.trial, r) : Math.abs(search.trial.rows[r] - restoration.target[r]);
}

function isOnTarget(context: Context): boolean {
  for (let r = 0; r < context.m; r++) {
    if (!(miss(context, r) <= precision(context, context.state.scales.row[r]))) return false;
  }
  return true;
}

function errorOf(context: Context): number {
  let square = 0;
  for (let r = 0; r < context.m; r++) square += (miss(context, r) / (context.state.scales.row[r] || 1)) ** 2;
  context.meter.work += 30 * context.m;
  return Math.sqrt(square);
}

/** Factorises the rows with targets, then the ties. Where they depend on each other, the earlier win. */
function factorise(context: Context, rows: LocalModel, ties: LocalModel | undefined): Echelon {
  const { state, echelon, oracle, n, vector: normal } = context;
  const { restoration, search, scales } = state;
  const { adjoint, position } = context.subproblem;
  const { working } = state.subproblem;
  const weight = context.freedom;
  for (let j = 0; j < n; j++) weight[j] = restoration.frozen[j] ? 0 : scales.variable[j];
  echelon.truncate(0);
  for (let turn = 0; turn < 3 && rows.rows > 0; turn++) {
    for (let r = 0; r < context.m && echelon.rank < n; r++) {
      if (Number.isNaN(restoration.target[r])) continue;
      const violated = context.violation(search.trial, r) > 0;
      if (turn !== (oracle.rowLower[r] === oracle.rowUpper[r] ? 0 : violated ? 1 : 2)) continue;
      if (turn === 2 && restoration.loose && miss(context, r) === 0 && isSlack(context, r)) continue;
      adjoint.normal(rows, rows.sides, n + r, normal);
      if (search.purpose === "start")
        scales.row[r] = sizeOf(normal, scales.variable) + Math.abs(search.trial.rows[r]);
      echelon.add(normal, weight, n + r);
    }
  }
  // The bundle's cuts are not functions of the trial point, so their ties are left out.
  const lastTie = position.firstTie + (context.optimising ? oracle.size.pieces : Infinity);
  for (let q = 0; ties && q < working.count; q++) {
    const member = working.members[q];
    if (member < position.firstTie || member >= lastTie) continue;
    adjoint.normal(ties, working, member, normal);
    echelon.add(normal, weight, member);
  }
  return echelon;
}

/** Whether a row that was violated is now well inside its limit. */
function isSlack({ state }: Context, r: number): boolean {
  return Math.abs(state.search.trial.rows[r] - state.restoration.target[r]) > 0.1 * state.scales.row[r];
}

function sizeOf(normal: Float64Array, scale: Float64Array): number {
  let size = 0;
  for (let j = 0; j < scale.length; j++) size += Math.abs(normal[j]) * scale[j];
  return size;
}

/** The Newton correction. Solved on the basic variables, then shared among all so as to be short. */
function solve(context: Context, echelon: Echelon, tieChange?: (member: number) => number): Float64Array {
  const { n, m, vector: correction, wanted } = context;
  const { restoration, search } = context.state;
  for (let q = 0; q < echelon.rank; q++) {
    const member = echelon.label[q];
    if (member >= n + m) wanted[q] = tieChange ? tieChange(member) : 0;
    else wanted[q] = restoration.target[member - n] - search.trial.rows[member - n];
  }
  echelon.solve(wanted, correction);
  echelon.shorten(correction, context.freedom);
  return correction;
}

/** Moves the trial point, within the bounds, and evaluates its rows. Returns whether a bound cut the move. */
function displace(context: Context, from: Float64Array, correction: Float64Array, share: number): boolean {
  const { lower, upper } = context.oracle;
  const { trial } = context.state.search;
  let clipped = false;
  for (let j = 0; j < context.n; j++) {
    const moved = from[j] + share * correction[j];
    trial.x[j] = Number.isFinite(moved) ? clamp(moved, lower[j], upper[j]) : from[j];
    clipped ||= trial.x[j] !== moved;
  }
  context.evaluateRows(trial);
  return clipped;
}

/** Takes out of the basis the variables that the correction pushes against a bound. */
function freezeAtBounds({ oracle, state, n }: Context, correction: Float64Array): boolean {
  const { x } = state.search.trial;
  let any = false;
  for (let j = 0; j < n; j++) {
    if (correction[j] === 0 || x[j] !== (correction[j] > 0 ? oracle.upper[j] : oracle.lower[j])) continue;
    state.restoration.frozen[j] = 1;
    any = true;
  }
  return any;
}

function freezeBlocked(context: Context, echelon: Echelon): boolean {
  return freezeAtBounds(context, solve(context, echelon));
}
