/** Degeneracy at a stationary point: the cases in which first-order multipliers do not prove a minimum. */
import { Hold, type SubproblemState, type WorkingSet } from "./subproblem/state.ts";
import type { Subproblem } from "./subproblem/subproblem.ts";

/** Whether a kink with negative weight has tied pieces at d = 0. The multipliers then cover only one of them. */
export function hasConcaveTie({ position, duals }: Subproblem): boolean {
  const { model } = position;
  for (let i = 0; i < model.pieces; i++) {
    const kink = model.pieceKink[i];
    if (!(duals.kinkWeight[kink] < 0) || model.sides.active[kink] === i) continue;
    if (position.isTied(i, model.offset[i], model.sides)) return true;
  }
  return false;
}

/** Releases the weakly active members: those with |multiplier| · ‖normal‖ < `cost`. Returns whether there were any. */
export function releaseWeak(subproblem: Subproblem, state: SubproblemState, cost: number): boolean {
  const { working } = state;
  const before = working.count;
  for (let q = before - 1; q >= 0; q--) {
    const member = working.members[q];
    if (working.hold[member] !== Hold.Equal && costOfLeaving(subproblem, working, member) < cost)
      subproblem.drop(state, q);
  }
  return working.count < before;
}

function costOfLeaving({ position, duals }: Subproblem, working: WorkingSet, member: number): number {
  const { model, firstTie } = position;
  const size = position.normalSize(member, working);
  const dual = duals.value[member];
  if (member < firstTie) return Math.abs(dual) * size;
  return Math.min(dual, 1 - dual) * Math.abs(duals.kinkWeight[model.pieceKink[member - firstTie]]) * size;
}
