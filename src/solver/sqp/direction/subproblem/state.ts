import { createFactors, type NullSpaceFactors } from "../../../../linalg/dense/null-space.ts";
import { copySides, createSides, type ModelSize, type Sides } from "../../local-model.ts";

/**
 * A *member* is a constraint that can be in the working set. Members are numbered in this order: the variables'
 * bounds, the rows' limits, then the *ties*, each of which equates a piece with its kink's active piece. `Hold`
 * says whether a member is in the working set (*held*), and on which side.
 */
export const Hold = { Free: 0, Lower: 1, Upper: 2, Equal: 3 } as const;

/** Why pivots skip a member: its normal is linearly dependent, or it blocked at once when released. */
export const Skip = { Dependent: 1, Cycling: 2 } as const;

/** The members that are held as equalities, and the pieces that count in each kink. */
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
  /** Whether the factors were built for the members being loaded, so that loading needs no reflections. */
  aligned: boolean;
  /** Whether d minimises the model on the working set. */
  atMinimum: boolean;
  pivots: number;
  /** How many times `flipConcaveTies` has changed the active pieces. */
  flips: number;
  /** By member's number: 0 or a `Skip`. */
  skip: Uint8Array;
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
  copySides(from, to);
}

export function emptyWorkingSet(working: WorkingSet): void {
  for (let q = 0; q < working.count; q++) working.hold[working.members[q]] = Hold.Free;
  working.count = 0;
}

/**
 * Copies a vector by variable, with 0 for those held on a bound. Free vectors have only rounding error there, and a
 * penalty of 10¹² would make that outweigh costs of 10⁻³.
 */
export function withoutHeld({ hold }: WorkingSet, v: Float64Array, out: Float64Array): Float64Array {
  for (let j = 0; j < v.length; j++) out[j] = hold[j] ? 0 : v[j];
  return out;
}

export function addMember(working: WorkingSet, member: number, hold: number): void {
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
    atMinimum: false,
    pivots: 0,
    flips: 0,
    skip: new Uint8Array(working.hold.length),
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
