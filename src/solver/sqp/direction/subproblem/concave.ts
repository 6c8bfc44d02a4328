import { uniform } from "../../../../linalg/random.ts";
import { fill } from "../../../../linalg/vector.ts";
import type { Position } from "./position.ts";
import type { SubproblemState } from "./state.ts";

/** There are exponentially many choices of sides. The first turn settles it unless the step is degenerate. */
const MOST_TURNS = 8;

/**
 * A step that is best for one side of a concave kink need not be for another side tied with it. This turns
 * such kinks, which leaves the model's value as it is: all of them at first, then a seeded half at a time.
 * Marks them in `position.changed`, and returns false if there is nothing more to try.
 */
export function turnConcaveTies(
  position: Position,
  kinkWeight: Float64Array,
  state: SubproblemState,
): boolean {
  const { model, changed } = position;
  const { working, turns } = state;
  let concave = false;
  for (let j = 0; j < model.kinks; j++) concave ||= kinkWeight[j] < 0;
  if (!concave || turns === MOST_TURNS) return false;
  position.sweep(working);
  const choices: number[][] = [];
  for (let j = 0; j < model.kinks; j++) {
    if (!(kinkWeight[j] < 0)) continue;
    const active = working.active[j];
    const rivals: number[] = [];
    for (let i = model.pieceStart[j]; i < model.pieceStart[j + 1]; i++) {
      const gap = position.piece(i) - position.piece(active);
      if (i !== active && !working.above[i] && position.isTied(i, gap, working)) rivals.push(i);
    }
    if (rivals.length > 0) choices.push(rivals);
  }
  if (turns >= choices.reduce((count, rivals) => count * (rivals.length + 1), 1) - 1) return false;
  fill(changed, 0, model.kinks);
  for (const [k, rivals] of choices.entries()) {
    const j = model.pieceKink[rivals[0]];
    if (turns > 0 && choices.length > 1 && uniform(0, turns, k) < 0.5) continue;
    working.active[j] = rivals.find((i) => i > working.active[j]) ?? rivals[0];
    changed[j] = 1;
  }
  state.turns++;
  return true;
}
