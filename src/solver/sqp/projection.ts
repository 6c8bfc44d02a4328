import { allFinite } from "../../linalg/vector.ts";
import { createPoint } from "../point.ts";
import type { Restored } from "../restoration.ts";
import { violationOf, worstViolation } from "../violation.ts";
import { NO_CUTS } from "./bundle/cuts.ts";
import { Linearisation } from "./direction/linearisation.ts";
import type { Position } from "./direction/subproblem/position.ts";
import type { Iterate } from "./iterate.ts";
import type { Oracle } from "./oracle.ts";
import { NewtonRestoration, type NewtonState } from "./restoration/newton.ts";
import { createIterate, followPoint, sizeRows } from "./scaling.ts";

/** Where a row's slope vanishes, its size is taken to be this share of its violation. */
const LEAST_SIZE = 0.01;

export interface ProjectionState {
  at: Iterate;
  /** Whether it keeps off the bounds. */
  inside: boolean;
  restoration?: NewtonState;
}

/** Newton's method from a start onto the constraints. */
export class Projection {
  readonly state: ProjectionState;
  private readonly restoration: NewtonRestoration;
  private readonly oracle: Oracle;

  constructor(oracle: Oracle, feasibilityTolerance: number, state: ProjectionState) {
    const { at, inside } = state;
    this.oracle = oracle;
    this.restoration = new NewtonRestoration(
      oracle,
      at,
      { of: "start", feasibilityTolerance, inside },
      state.restoration,
    );
    this.state = state;
  }

  static stateAt(oracle: Oracle, start: Float64Array, inside: boolean): ProjectionState {
    return { at: createIterate(oracle, createPoint(start, oracle.size.rows)), inside };
  }

  get begun(): boolean {
    return this.state.restoration !== undefined;
  }

  /** Looks at the start. */
  begin(): Restored | "undefined" {
    const { oracle, restoration, state } = this;
    const { at } = state;
    oracle.constraints(at.x, at.rows);
    if (!allFinite(at.rows)) return "undefined";
    if (worstViolation(oracle, at.rows) > 0) sizeRows(at, this.measure());
    restoration.begin();
    state.restoration = restoration.state;
    return restoration.accuracy.areRestored(at.rows) ? "feasible" : "unfinished";
  }

  /** One round, whose basic variables it marks. */
  advance(basic: Uint8Array): Restored {
    const { at } = this.state;
    const restored = this.restoration.advance(at);
    this.restoration.markBasic(basic);
    followPoint(at, this.oracle);
    return restored;
  }

  /** By row: a weight that makes its violation a distance in the variables' scales. */
  weighRows(): Float64Array {
    const { rows } = this.state.at;
    const { formSize, model } = this.measure();
    return rows.map((_, r) => {
      const slope = Math.max(formSize[model.rowForm[r]], LEAST_SIZE * violationOf(this.oracle, rows, r));
      return slope > 0 && slope < Infinity ? 1 / slope : 1;
    });
  }

  private measure(): Position {
    return new Linearisation(this.oracle, this.state.at, NO_CUTS, false).measured();
  }
}
