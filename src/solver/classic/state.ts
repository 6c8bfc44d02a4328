import type { ModelSize } from "../local-model.ts";
import { createSubproblemState, type SubproblemState } from "../subproblem/state.ts";

/** What only the paper's own direction rule and line search keep. */
export interface ClassicState {
  subproblem: SubproblemState;
  /** How far a step may go: the paper's r_k, as a distance. */
  radius: number;
  /** The reduced direction d and its tangent (3.6), by variable and then by row's slack. */
  tangent: Float64Array;
  /** The multiplier u_k of the ε row. */
  price: number;
  /** The longest step allowed, r, and bisection's bracket. */
  longest: number;
  left: number;
  right: number;
}

/** (D^k) has an upward and a downward part for each nonbasic variable, u_k, and one kink: the bundle. */
export function classicSize(variables: number, cuts: number): ModelSize {
  return { variables: 2 * variables + 1, rows: 0, kinks: 1, pieces: cuts };
}

export function createClassicState(variables: number, rows: number, cuts: number): ClassicState {
  return {
    subproblem: createSubproblemState(classicSize(variables, cuts)),
    radius: 1,
    tangent: new Float64Array(variables + rows),
    price: 0,
    longest: 0,
    left: 0,
    right: 0,
  };
}
