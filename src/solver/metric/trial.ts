import { allFinite, clamp, scaledMax } from "../../linalg/vector.ts";
import { addCut } from "../bundle.ts";
import type { Context } from "../context.ts";
import { closeTies } from "../restoration/restore.ts";
import { beginRestoration } from "../restoration/targets.ts";
import type { Point } from "../state.ts";
import { Hold } from "../subproblem/state.ts";

/** What is left of a variable after cancelling to this share is rounding error, and an exact 0 reads better. */
const CANCELLED = 1e-13;

/** Places the trial point at x + t·direction, and sends it to be restored. */
export function placeTrial(context: Context, t: number): void {
  const { state, oracle } = context;
  const { search, point, scales } = state;
  const { hold } = state.subproblem.working;
  const { trial, direction } = search;
  const arrived = t >= 1 && search.purpose === "step";
  const tiny = Number.EPSILON * t * scaledMax(direction, scales.variable);
  search.t = t;
  search.trials++;
  search.corrections = 0;
  for (let j = 0; j < context.n; j++) {
    let moved = point.x[j] + t * direction[j];
    if (Math.abs(moved) <= (point.x[j] === 0 ? tiny * scales.variable[j] : CANCELLED * Math.abs(point.x[j])))
      moved = 0;
    if (arrived && hold[j]) moved = hold[j] === Hold.Upper ? oracle.upper[j] : oracle.lower[j];
    trial.x[j] = clamp(moved, oracle.lower[j], oracle.upper[j]);
  }
  context.evaluateRows(trial);
  beginRestoration(context, search.purpose === "step" ? t : 1);
  sendOn(context);
}

/** Tries a second-order correction of the trial point. Returns whether one was made. */
export function correctTrial(context: Context): boolean {
  const { search, subproblem } = context.state;
  const { members, count } = subproblem.working;
  const { firstTie } = context.subproblem.position;
  const lastTie = firstTie + (context.optimising ? context.oracle.size.pieces : Infinity);
  let tied = false;
  for (let q = 0; q < count; q++) tied ||= members[q] >= firstTie && members[q] < lastTie;
  if (!tied || context.exact || context.blackBox || !closeTies(context)) return false;
  search.corrections++;
  search.uncorrected = search.trial.value;
  sendOn(context);
  return true;
}

function sendOn({ state, optimising, m }: Context): void {
  state.phase = optimising && m > 0 ? "restore" : "trial";
}

/** Adds a point's cut to the bundle. Returns its slot, or −1 if its subgradient is not finite. */
export function cutAt(context: Context, point: Point): number {
  const { state, oracle, vector } = context;
  oracle.subgradient(point.x, vector);
  context.meter.work += 10 * (state.bundle.capacity + context.n);
  return allFinite(vector) ? addCut(state.bundle, context.centre, point.x, point.value, vector) : -1;
}
