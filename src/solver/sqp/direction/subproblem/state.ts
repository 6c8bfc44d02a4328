import { createFactors, type NullSpaceFactors } from "../../../../linalg/dense/null-space.ts";
import { createSides, type ModelSize, type Sides } from "../../local-model.ts";

/**
 * What a step can be held on has a number: a variable's bound (its index), a row's limit (after the
 * variables), or a piece tied with its kink's active piece (after the rows). This says how each is held.
 */
export const Hold = { Free: 0, Lower: 1, Upper: 2, Equal: 3 } as const;

/** Why a member is left as it is: it could not be held, or it came straight back when released. */
export const Stuck = { Dependent: 1, Bounced: 2 } as const;

/** Bounds, limits and ties that hold a step, with the sides of the kinks they were found on. */
export interface WorkingSet extends Sides {
  count: number;
  members: Int32Array;
  /** By member's number: a `Hold`. A tie is `Upper`. */
  hold: Uint8Array;
}

/** A direction subproblem, at any point of its solution. */
export interface SubproblemState {
  stage: "load" | "pivot" | "solved";
  factors: NullSpaceFactors;
  /** The step. It satisfies the model's constraints at every stage. */
  d: Float64Array;
  /** While loading, its members from `factors.held` on have yet to enter the factors. */
  working: WorkingSet;
  /** Whether the factors were built for the members being loaded. */
  aligned: boolean;
  /** Whether d is the best step on the working set. */
  settled: boolean;
  pivots: number;
  /** How often concave kinks have been turned to other sides of their ties. */
  turns: number;
  /** By member's number: 0 or a `Stuck`. */
  stuck: Uint8Array;
  /** The member released by the last pivot, or −1. */
  released: number;
}

export function createWorkingSet(size: ModelSize): WorkingSet {
  const { active, above } = createSides(size);
  const numbers = size.variables + size.rows + size.pieces;
  return { active, above, count: 0, members: new Int32Array(size.variables), hold: new Uint8Array(numbers) };
}

export function copyWorkingSet(from: WorkingSet, to: WorkingSet): void {
  to.count = from.count;
  to.members.set(from.members);
  to.hold.set(from.hold);
  to.active.set(from.active);
  to.above.set(from.above);
}

export function emptyWorkingSet(working: WorkingSet): void {
  for (let q = 0; q < working.count; q++) working.hold[working.members[q]] = Hold.Free;
  working.count = 0;
}

export function enlist(working: WorkingSet, member: number, hold: number): void {
  working.members[working.count++] = member;
  working.hold[member] = hold;
}

export function createSubproblemState(size: ModelSize): SubproblemState {
  const working = createWorkingSet(size);
  return {
    stage: "solved",
    factors: createFactors(size.variables),
    d: new Float64Array(size.variables),
    working,
    aligned: false,
    settled: false,
    pivots: 0,
    turns: 0,
    stuck: new Uint8Array(working.hold.length),
    released: -1,
  };
}

/** The state as it is saved while its factors are not needed. */
export function withoutFactors(state: SubproblemState): SubproblemState {
  return { ...state, factors: createFactors(0) };
}

/** A saved state, with room for factors if it was saved without. */
export function withFactors(state: SubproblemState): SubproblemState {
  return state.factors.n === state.d.length ? state : { ...state, factors: createFactors(state.d.length) };
}
