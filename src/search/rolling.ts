/**
 * A plan with a rolling horizon is, at each tick, the last plan moved on by a step. Nobody says so: it is seen in
 * the last two solutions, array by array, and the next start is moved on in the same way.
 */
import { type Block, sizeOf } from "../problem/compiled.ts";

/** The most steps that a plan is taken to move in a tick, and the fewest steps that it has for each of those. */
const STEPS = { most: 8, horizon: 3 };
/** Another roll is believed if it leaves this fraction of the error of the one in use. */
const CLEARLY_BETTER = 0.8;

/**
 * Along one axis of an array, the entries before `until` are those that came `steps` later. The rest stay, since the
 * end of a plan is shaped by the end of its horizon.
 */
export interface Roll {
  axis: number;
  steps: number;
  until: number;
}

/** An array within a list. */
export type Part = Pick<Block, "shape" | "offset">;
export type List = Float64Array | Int32Array | Uint8Array;

const STILL: Roll = { axis: 0, steps: 0, until: 0 };

/** By part: the roll that best leads from one list to the next. Those that are `known` stand where they are as good. */
export function findRolls(parts: Part[], from?: List, to?: List, known: Roll[] = []): Roll[] {
  return parts.map((part, k) => (from && to ? findRoll(part, from, to, known[k] ?? STILL) : STILL));
}

/** A list moved on by a tick. */
export function rolled<Own extends List>(parts: Part[], list: Own, rolls: Roll[]): Own {
  if (rolls.every(({ steps }) => steps === 0)) return list;
  const moved = list.slice() as Own;
  for (const [k, part] of parts.entries()) {
    const { axis, steps, until } = rolls[k];
    const { length, stride, lines, gap } = axisOf(part, axis);
    const count = Math.min(until, length - steps);
    // Along the first axis, what moves is one stretch.
    const [stretches, size] = axis === 0 ? [1, count * stride] : [lines, count];
    for (let i = 0, at = part.offset; size > 0 && i < stretches; i++, at += gap)
      moved.copyWithin(at, at + steps * stride, at + steps * stride + size);
  }
  return moved;
}

/** An array as `lines` along an axis, `gap` apart, each with `length` entries that are `stride` apart. */
function axisOf(
  { shape }: Part,
  axis: number,
): { length: number; stride: number; lines: number; gap: number } {
  const length = shape[axis] ?? 1;
  const lines = sizeOf(shape) / length;
  return axis === 0 ? { length, stride: lines, lines, gap: 1 } : { length, stride: 1, lines, gap: length };
}

function findRoll(part: Part, from: List, to: List, known: Roll): Roll {
  let best = tryRoll(part, from, to, known);
  if (best.still === 0) return known;
  if (best.error < best.still / 2) return best.roll;
  const enough = CLEARLY_BETTER * best.error;
  for (let axis = 0; axis < part.shape.length; axis++) {
    for (let steps = 1; steps <= Math.min(STEPS.most, part.shape[axis] / STEPS.horizon); steps++) {
      const tried = tryRoll(part, from, to, { axis, steps });
      if (tried.error < Math.min(enough, best.error)) best = tried;
    }
  }
  return best.roll;
}

/** The best roll by so many steps, with the sum of its errors' sizes, and that of no roll at all. */
function tryRoll(
  part: Part,
  from: List,
  to: List,
  { axis, steps }: Omit<Roll, "until">,
): { roll: Roll; error: number; still: number } {
  const { length, stride, lines, gap } = axisOf(part, axis);
  let [still, gain, bestGain, until] = [0, 0, 0, 0];
  for (let i = 0; i < length; i++) {
    const ahead = i + steps < length ? steps * stride : 0;
    for (let line = 0, at = part.offset + i * stride; line < lines; line++, at += gap) {
      const error = Math.abs(to[at] - from[at]);
      still += error;
      gain += error - Math.abs(to[at] - from[at + ahead]);
    }
    if (gain < bestGain) continue;
    bestGain = gain;
    until = i + 1;
  }
  return { roll: { axis, steps, until }, error: still - bestGain, still };
}
