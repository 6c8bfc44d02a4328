/** Where restoration must bring each row, and how near is near enough. */
import type { Context } from "../context.ts";
import type { Point } from "../state.ts";
import { Hold } from "../subproblem/state.ts";

/** Rows are restored to this share of their size, so that their error is lost in the objective's rounding. */
export const RESTORED = 2e-14;
/** Where Newton's method can do no better, this share will do, within the user's tolerance. */
const TOLERABLE = 1e-9;
/** A few units in the last place: no method can promise less. */
export const ROUNDING = 4 * Number.EPSILON;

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

/** Gives a target to each violated row that has none. Returns whether there was one. */
export function holdViolated(context: Context): boolean {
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
export function miss(context: Context, r: number): number {
  const { restoration, search } = context.state;
  const free = restoration.loose || Number.isNaN(restoration.target[r]);
  return free ? context.violation(search.trial, r) : Math.abs(search.trial.rows[r] - restoration.target[r]);
}

export function isOnTarget(context: Context): boolean {
  for (let r = 0; r < context.m; r++) {
    if (!(miss(context, r) <= precision(context, context.state.scales.row[r]))) return false;
  }
  return true;
}

export function errorOf(context: Context): number {
  let square = 0;
  for (let r = 0; r < context.m; r++) square += (miss(context, r) / (context.state.scales.row[r] || 1)) ** 2;
  context.meter.work += 30 * context.m;
  return Math.sqrt(square);
}
