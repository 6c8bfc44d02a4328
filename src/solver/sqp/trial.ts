import { clamp, scaledMax } from "../../linalg/vector.ts";
import { createPoint, type Point } from "../point.ts";
import type { Bundle } from "./bundle/bundle.ts";
import { takeCut } from "./bundle/cuts.ts";
import type { Linearisation } from "./direction/linearisation.ts";
import { Hold, type WorkingSet } from "./direction/subproblem/state.ts";
import type { SqpIterate } from "./iterate.ts";
import type { Oracle } from "./oracle.ts";
import { newtonRestoration, type RestorationProgress } from "./restoration/newton.ts";

/** A variable that a step cancels to this fraction of itself is left with only rounding error, and is set to 0. */
const CANCELLED = 1e-13;

export interface TrialState {
  point: Point;
  /** The length of the move that placed it, in the variables' scales. */
  length: number;
  /** 1 − t: the fraction of each tie's gap at the iterate that should be left here. */
  remaining: number;
  status: "placed" | "feasible" | "failed";
  restoration: RestorationProgress;
}

interface TrialParts {
  linearisation: Linearisation;
  bundle: Bundle | undefined;
  /** The last subproblem's working set, which restoration keeps active. */
  working?: WorkingSet;
}

/** A point near the iterate, on the curve ψ(t) that restoration makes of a straight line (§3.2). */
export interface Trial {
  readonly state: TrialState;
  /** Places it at x + t·direction. A subproblem's `step` reaches its working set at t = 1; a probe starts on it. */
  place(direction: Float64Array, t: number, isStep: boolean): void;
  /** Does one round of restoration. Returns whether restoration has ended. */
  restore(): boolean;
  /** Sets its value: NaN if the objective is undefined or overflows, and Infinity if it could not be restored. */
  evaluate(): Point;
  /** Adds its cut to the bundle, and returns the slot as `takeCut` does. */
  addCut(): number;
  /** Tries a second-order correction onto the working set's ties. Returns whether one was made. */
  correct(): boolean;
}

export function createTrial(
  oracle: Oracle,
  at: Readonly<SqpIterate>,
  { linearisation, bundle, working }: TrialParts,
  feasibilityTolerance: number,
  saved?: TrialState,
): Trial {
  const options = { of: "trial", feasibilityTolerance, inside: false } as const;
  const restoration = newtonRestoration(oracle, at, options, saved?.restoration);
  const point = saved?.point ?? createPoint(at.x, at.rows.length);
  const state = saved ?? { point, length: 0, remaining: 0, status: "failed", restoration: restoration.state };

  function place(direction: Float64Array, t: number, isStep: boolean): void {
    const { x, scales } = at;
    const hold = isStep && t >= 1 ? working?.hold : undefined;
    state.length = t * scaledMax(direction, scales.variable);
    state.remaining = isStep ? Math.max(0, 1 - t) : 0;
    state.status = "placed";
    for (let j = 0; j < x.length; j++) {
      let moved = x[j] + t * direction[j];
      const rounding =
        x[j] === 0 ? Number.EPSILON * state.length * scales.variable[j] : CANCELLED * Math.abs(x[j]);
      if (Math.abs(moved) <= rounding) moved = 0;
      if (hold?.[j]) moved = hold[j] === Hold.Upper ? oracle.upper[j] : oracle.lower[j];
      point.x[j] = clamp(moved, oracle.lower[j], oracle.upper[j]);
    }
    oracle.constraints(point.x, point.rows);
    restoration.begin(working, isStep ? t : 1);
  }

  function restore(): boolean {
    if (state.status !== "placed") return true;
    const ties = working && (() => ({ model: linearisation.model(), working }));
    const restored = restoration.advance(point, ties);
    if (restored !== "unfinished") state.status = restored;
    return restored !== "unfinished";
  }

  function evaluate(): Point {
    const { status } = state;
    if (status === "failed") point.value = Infinity;
    else {
      const value = oracle.objective(point.x);
      point.value = value === Infinity ? NaN : value;
    }
    return point;
  }

  function addCut(): number {
    return takeCut(bundle, oracle, at, point);
  }

  function correct(): boolean {
    const { traits, size } = oracle;
    if (!working || traits.exact || !traits.structured) return false;
    let tied = false;
    for (let q = 0; q < working.count; q++) tied ||= working.members[q] >= size.variables + size.rows;
    const ties = { model: linearisation.model(), working };
    if (!tied || !restoration.closeTies(point, ties, state.remaining, state.length)) return false;
    state.status = "placed";
    return true;
  }

  return { state, place, restore, evaluate, addCut, correct };
}
