/** One Newton step toward the targets: its basis, its solution, and the move within the bounds. */
import type { Echelon } from "../../linalg/echelon.ts";
import { clamp } from "../../linalg/vector.ts";
import type { Context } from "../context.ts";
import type { LocalModel } from "../local-model.ts";
import { miss } from "./targets.ts";

/** The share of the way to a bound that a step may go, when it must keep inside. */
const TO_BOUND = 0.9;

/** Once the objective has been undefined at a feasible point, as x log x is on its bound, later starts keep off the bounds. */
function keepsInside({ state }: Context): boolean {
  return state.search.purpose === "start" && state.progress.undefinedCount > 0;
}

/** Factorises the rows with targets, then the ties. Where they depend on each other, the earlier win. */
export function factorise(context: Context, rows: LocalModel, ties: LocalModel | undefined): Echelon {
  const { state, echelon, oracle, n, vector: normal } = context;
  const { restoration, search, scales } = state;
  const { adjoint, position } = context.subproblem;
  const { working } = state.subproblem;
  const weight = context.freedom;
  const { x } = search.trial;
  const inside = keepsInside(context);
  for (let j = 0; j < n; j++) {
    const room = inside ? Math.min(x[j] - oracle.lower[j], oracle.upper[j] - x[j]) : Infinity;
    weight[j] = restoration.frozen[j] ? 0 : Math.min(scales.variable[j], room);
  }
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

/** The Newton correction, shared among all the variables so as to be short. */
export function solve(
  context: Context,
  echelon: Echelon,
  tieChange?: (member: number) => number,
): Float64Array {
  const correction = solveOnBasis(context, echelon, tieChange);
  echelon.shorten(correction, context.freedom);
  return correction;
}

/** The Newton correction of the basic variables alone. */
export function solveOnBasis(
  context: Context,
  echelon: Echelon,
  tieChange?: (member: number) => number,
): Float64Array {
  const { n, m, vector: correction, wanted } = context;
  const { restoration, search } = context.state;
  for (let q = 0; q < echelon.rank; q++) {
    const member = echelon.label[q];
    if (member >= n + m) wanted[q] = tieChange ? tieChange(member) : 0;
    else wanted[q] = restoration.target[member - n] - search.trial.rows[member - n];
  }
  echelon.solve(wanted, correction);
  return correction;
}

/** Moves the trial point, within the bounds, and evaluates its rows. Returns whether a bound cut the move. */
export function displace(
  context: Context,
  from: Float64Array,
  correction: Float64Array,
  share: number,
): boolean {
  const { lower, upper } = context.oracle;
  const { trial } = context.state.search;
  const inside = keepsInside(context);
  let clipped = false;
  for (let j = 0; j < context.n; j++) {
    const moved = from[j] + share * correction[j];
    let within = clamp(moved, lower[j], upper[j]);
    if (inside && (within === lower[j] || within === upper[j]))
      within = from[j] + TO_BOUND * (within - from[j]);
    trial.x[j] = Number.isFinite(moved) ? within : from[j];
    clipped ||= trial.x[j] !== moved;
  }
  context.evaluateRows(trial);
  return clipped;
}

/** Takes out of the basis the variables that the correction pushes against a bound. */
export function freezeAtBounds({ oracle, state, n }: Context, correction: Float64Array): boolean {
  const { x } = state.search.trial;
  let any = false;
  for (let j = 0; j < n; j++) {
    if (correction[j] === 0 || x[j] !== (correction[j] > 0 ? oracle.upper[j] : oracle.lower[j])) continue;
    state.restoration.frozen[j] = 1;
    any = true;
  }
  return any;
}

export function freezeBlocked(context: Context, echelon: Echelon): boolean {
  return freezeAtBounds(context, solve(context, echelon));
}
