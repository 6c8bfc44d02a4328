import { uniform } from "../../../../linalg/random.ts";
import { fill } from "../../../../linalg/vector.ts";
import type { Position } from "./position.ts";
import type { SubproblemState } from "./state.ts";

/** The choices of active pieces are exponentially many. One flip is enough unless the step is degenerate. */
const MOST_FLIPS = 8;

/**
 * At a tie in a kink with negative weight, a step that is optimal for one piece need not be for the other. This
 * makes another tied piece active, which keeps the model's value: in all such kinks at first, then in a seeded half
 * at a time. Marks them in `position.changed`, and returns false if nothing is left to try.
 */
export function flipConcaveTies(
  position: Position,
  kinkWeight: Float64Array,
  state: SubproblemState,
): boolean {
  const { model, changed } = position;
  const { working, flips } = state;
  let concave = false;
  for (let j = 0; j < model.kinks; j++) concave ||= kinkWeight[j] < 0;
  if (!concave || flips === MOST_FLIPS) return false;
  position.sweep(working);
  const choices: number[][] = [];
  for (let j = 0; j < model.kinks; j++) {
    if (!(kinkWeight[j] < 0)) continue;
    const active = working.active[j];
    const tied: number[] = [];
    for (let i = model.pieceStart[j]; i < model.pieceStart[j + 1]; i++) {
      const gap = position.piece(i) - position.piece(active);
      if (i !== active && !working.above[i] && position.isTied(i, gap, working)) tied.push(i);
    }
    if (tied.length > 0) choices.push(tied);
  }
  if (flips >= choices.reduce((count, tied) => count * (tied.length + 1), 1) - 1) return false;
  fill(changed, 0, model.kinks);
  for (const [k, tied] of choices.entries()) {
    const j = model.pieceKink[tied[0]];
    if (flips > 0 && choices.length > 1 && uniform(0, flips, k) < 0.5) continue;
    working.active[j] = tied.find((i) => i > working.active[j]) ?? tied[0];
    changed[j] = 1;
  }
  state.flips++;
  return true;
}
