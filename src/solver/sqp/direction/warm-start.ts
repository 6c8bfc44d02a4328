/** The guess at a subproblem's active set, as (member, hold) pairs. */
import { copySides } from "../local-model.ts";
import type { Position } from "./subproblem/position.ts";
import { Hold, type WorkingSet } from "./subproblem/state.ts";

/**
 * Sets `working`'s sides, and lists the last subproblem's members, or with none whatever holds at the
 * iterate. Those that hold there come first, since they are the likeliest to stay.
 */
export function expectMembers(position: Position, last: WorkingSet | null, working: WorkingSet): number[] {
  const { model, firstTie, least, most, variables: n } = position;
  copySides(model.sides, working);
  if (!last) return holdingAtIterate(position);
  const holding: number[] = [];
  const others: number[] = [];
  for (let q = 0; q < last.count; q++) {
    const member = last.members[q];
    const hold = last.hold[member];
    let gap = hold === Hold.Lower ? least[member] : most[member];
    if (member >= firstTie) {
      const piece = member - firstTie;
      const kink = model.pieceKink[piece];
      gap = model.offset[piece] - model.offset[last.active[kink]];
      if (!Number.isFinite(gap)) continue;
      working.active[kink] = last.active[kink];
      if (model.rank[kink] > 1) {
        for (let i = model.pieceStart[kink]; i < model.pieceStart[kink + 1]; i++)
          working.above[i] = last.above[i];
      }
    } else if (hold === Hold.Equal && (member < n || model.nested.isEmpty(model.rowForm[member - n])))
      continue;
    (position.isNegligible(gap, member) ? holding : others).push(member, hold);
  }
  return holding.concat(others);
}

function holdingAtIterate(position: Position): number[] {
  const { model, firstTie, least, most, variables } = position;
  const holding: number[] = [];
  for (let member = 0; member < variables + model.rows; member++) {
    if (least[member] === most[member]) continue;
    if (position.isNegligible(least[member], member)) holding.push(member, Hold.Lower);
    else if (position.isNegligible(most[member], member)) holding.push(member, Hold.Upper);
  }
  for (let i = 0; i < model.pieces; i++) {
    if (model.offset[i] === 0 && model.sides.active[model.pieceKink[i]] !== i)
      holding.push(firstTie + i, Hold.Upper);
  }
  return holding;
}
