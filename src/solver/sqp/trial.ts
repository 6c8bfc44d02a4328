import { clamp, scaledMax } from "../../linalg/vector.ts";
import { createPoint, type Point } from "../point.ts";
import type { Bundle } from "./bundle/bundle.ts";
import { takeCut } from "./bundle/cuts.ts";
import type { Linearisation } from "./direction/linearisation.ts";
import { Hold, type WorkingSet } from "./direction/subproblem/state.ts";
import type { Iterate } from "./iterate.ts";
import type { Oracle } from "./oracle.ts";
import { NewtonRestoration, type NewtonState } from "./restoration/newton.ts";

/** A variable that a step cancels to this fraction of itself is left with only rounding error, and is set to 0. */
const CANCELLED = 1e-13;

export interface TrialState {
  point: Point;
  /** The length of the move that placed it, in the variables' scales. */
  length: number;
  /** 1 − t: the fraction of each tie's gap at the iterate that should be left here. */
  remaining: number;
  status: "placed" | "feasible" | "failed";
  restoration: NewtonState;
}

interface TrialParts {
  linearisation: Linearisation;
  bundle: Bundle | undefined;
  /** The last subproblem's working set, which restoration keeps active. */
  working?: WorkingSet;
}

/** A point near the iterate, on the curve ψ(t) that restoration makes of a straight line (§3.2). */
export class Trial {
  readonly state: TrialState;
  private readonly restoration: NewtonRestoration;
  private readonly oracle: Oracle;
  private readonly at: Readonly<Iterate>;
  private readonly parts: TrialParts;

  constructor(
    oracle: Oracle,
    at: Iterate,
    parts: TrialParts,
    feasibilityTolerance: number,
    saved?: TrialState,
  ) {
    const options = { of: "trial", feasibilityTolerance, inside: false } as const;
    this.oracle = oracle;
    this.at = at;
    this.parts = parts;
    this.restoration = new NewtonRestoration(oracle, at, options, saved?.restoration);
    const point = createPoint(at.x, at.rows.length);
    const restoration = this.restoration.state;
    this.state = saved ?? { point, length: 0, remaining: 0, status: "failed", restoration };
  }

  /** Places it at x + t·direction. A subproblem's `step` reaches its working set at t = 1; a probe starts on it. */
  place(direction: Float64Array, t: number, isStep: boolean): void {
    const { oracle, state } = this;
    const { x, scales } = this.at;
    const { working } = this.parts;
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
      state.point.x[j] = clamp(moved, oracle.lower[j], oracle.upper[j]);
    }
    oracle.constraints(state.point.x, state.point.rows);
    this.restoration.begin(working, isStep ? t : 1);
  }

  /** Does one round of restoration. Returns whether restoration has ended. */
  restore(): boolean {
    const { state } = this;
    const { working, linearisation } = this.parts;
    if (state.status !== "placed") return true;
    const ties = working && (() => ({ model: linearisation.model(), working }));
    const restored = this.restoration.advance(state.point, ties);
    if (restored !== "unfinished") state.status = restored;
    return restored !== "unfinished";
  }

  /** Sets its value: NaN if the objective is undefined or overflows, and Infinity if it could not be restored. */
  evaluate(): Point {
    const { point, status } = this.state;
    if (status === "failed") point.value = Infinity;
    else {
      const value = this.oracle.objective(point.x);
      point.value = value === Infinity ? NaN : value;
    }
    return point;
  }

  /** Adds its cut to the bundle, and returns the slot as `takeCut` does. */
  takeCut(): number {
    return takeCut(this.parts.bundle, this.oracle, this.at, this.state.point);
  }

  /** Tries a second-order correction onto the working set's ties. Returns whether one was made. */
  correct(): boolean {
    const { state } = this;
    const { working, linearisation } = this.parts;
    const { traits, size } = this.oracle;
    if (!working || traits.exact || !traits.structured) return false;
    let tied = false;
    for (let q = 0; q < working.count; q++) tied ||= working.members[q] >= size.variables + size.rows;
    const ties = { model: linearisation.model(), working };
    if (!tied || !this.restoration.closeTies(state.point, ties, state.remaining, state.length)) return false;
    state.status = "placed";
    return true;
  }
}
