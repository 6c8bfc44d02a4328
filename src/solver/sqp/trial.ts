import { clamp, scaledMax } from "../../linalg/vector.ts";
import { createPoint, type Point } from "../point.ts";
import { Hold, type WorkingSet } from "./direction/subproblem/state.ts";
import type { Iterate } from "./iterate.ts";
import type { LocalModel } from "./local-model.ts";
import type { Oracle } from "./oracle.ts";
import { NewtonRestoration, type NewtonState } from "./restoration/newton.ts";

/** What is left of a variable after cancelling to this share is rounding error, and an exact 0 reads better. */
const CANCELLED = 1e-13;

export interface TrialState {
  point: Point;
  /** The length of the move that placed it, in the variables' scales. */
  length: number;
  /** The share of the way to the working set that it is yet to go. */
  remaining: number;
  status: "placed" | "feasible" | "failed";
  restoration: NewtonState;
}

/** What a trial point is kept on: the last step's working set, if there is one, in the iterate's model. */
export interface ActiveSet {
  working: WorkingSet | undefined;
  model(): LocalModel;
}

/** A point near the iterate, on the curve ψ(t) that restoration makes of a straight line (§3.2). */
export class Trial {
  readonly state: TrialState;
  private readonly restoration: NewtonRestoration;
  private readonly oracle: Oracle;
  private readonly at: Readonly<Iterate>;
  private readonly active: ActiveSet;

  constructor(
    oracle: Oracle,
    at: Iterate,
    active: ActiveSet,
    feasibilityTolerance: number,
    saved?: TrialState,
  ) {
    const options = { of: "trial", feasibilityTolerance, inside: false } as const;
    this.oracle = oracle;
    this.at = at;
    this.active = active;
    this.restoration = new NewtonRestoration(oracle, at, options, saved?.restoration);
    const restoration = this.restoration.state;
    this.state = saved ?? {
      point: createPoint(at.x, at.rows.length),
      length: 0,
      remaining: 0,
      status: "failed",
      restoration,
    };
  }

  /** Places it at x + t·direction. A subproblem's `step` reaches its working set at t = 1; a probe starts on it. */
  place(direction: Float64Array, t: number, isStep: boolean): void {
    const { oracle, state } = this;
    const { x, scales } = this.at;
    const { working } = this.active;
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

  /** Does a share of restoring it. Returns whether that is over. */
  restore(): boolean {
    const { state } = this;
    const { working } = this.active;
    if (state.status !== "placed") return true;
    const restored = this.restoration.advance(
      state.point,
      working && (() => ({ model: this.active.model(), working })),
    );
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

  /** Tries a second-order correction onto the working set's ties. Returns whether one was made. */
  correct(): boolean {
    const { state } = this;
    const { working } = this.active;
    const { traits, size } = this.oracle;
    if (!working || traits.exact || !traits.structured) return false;
    let tied = false;
    for (let q = 0; q < working.count; q++) tied ||= working.members[q] >= size.variables + size.rows;
    const ties = { model: this.active.model(), working };
    if (!tied || !this.restoration.closeTies(state.point, ties, state.remaining, state.length)) return false;
    state.status = "placed";
    return true;
  }
}
