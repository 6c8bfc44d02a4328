/**
 * A plan with a rolling horizon is, at each tick, the last plan moved on by a step. Nobody says so: it is seen in
 * the last two solutions, array by array, and the next start is moved on in the same way.
 */
import { type Block, type CompiledProblem, sizeOf } from "../problem/compiled.ts";
import type { Start } from "../problem/instance.ts";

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

/** By variable and by constraint. */
export type Rolls = Record<"variables" | "constraints", Roll[]>;

const STILL: Roll = { axis: 0, steps: 0, until: 0 };

/** The rolls that best lead from one solution to the next, both of this problem's shapes. `known` stand where they are as good. */
export function findRolls(problem: CompiledProblem, before: Start, after: Start, known?: Rolls): Rolls {
  const find = (kind: keyof Rolls, from?: Float64Array, to?: Float64Array): Roll[] =>
    problem[kind].map((block, k) =>
      from && to ? findRoll(block, from, to, known?.[kind][k] ?? STILL) : STILL,
    );
  return {
    variables: find("variables", before.x, after.x),
    constraints: find("constraints", before.multipliers, after.multipliers),
  };
}

/** A solution moved on by a tick. */
export function rolled({ variables, constraints }: CompiledProblem, start: Start, rolls: Rolls): Start {
  if (![...rolls.variables, ...rolls.constraints].some(({ steps }) => steps > 0)) return start;
  const { x, multipliers, activeSet } = start;
  const move = <List extends Float64Array | Int32Array>(list: List, kind: keyof Rolls): List => {
    const moved = list.slice() as List;
    for (const [k, block] of (kind === "variables" ? variables : constraints).entries()) {
      const { axis, steps, until } = rolls[kind][k];
      const { length, stride, lines, gap } = axisOf(block, axis);
      for (let line = 0; steps > 0 && line < lines; line++)
        for (
          let i = 0, at = block.offset + line * gap;
          i < Math.min(until, length - steps);
          i++, at += stride
        )
          moved[at] = list[at + steps * stride];
    }
    return moved;
  };
  return {
    ...start,
    x: move(x, "variables"),
    multipliers: multipliers && move(multipliers, "constraints"),
    activeSet: activeSet && {
      variables: move(activeSet.variables, "variables"),
      rows: move(activeSet.rows, "constraints"),
    },
  };
}

/** An array as `lines` along an axis, `gap` apart, each with `length` entries that are `stride` apart. */
function axisOf(
  { shape }: Block,
  axis: number,
): { length: number; stride: number; lines: number; gap: number } {
  const length = shape[axis] ?? 1;
  const lines = sizeOf(shape) / length;
  return axis === 0 ? { length, stride: lines, lines, gap: 1 } : { length, stride: 1, lines, gap: length };
}

function findRoll(block: Block, from: Float64Array, to: Float64Array, known: Roll): Roll {
  const still = tryRoll(block, from, to, 0, 0).error;
  if (still === 0) return known;
  let best =
    known.steps > 0 ? tryRoll(block, from, to, known.axis, known.steps) : { roll: STILL, error: still };
  if (best.error < still / 2) return best.roll;
  const enough = CLEARLY_BETTER * best.error;
  for (let axis = 0; axis < block.shape.length; axis++) {
    for (let steps = 1; steps <= Math.min(STEPS.most, block.shape[axis] / STEPS.horizon); steps++) {
      const tried = tryRoll(block, from, to, axis, steps);
      if (tried.error < Math.min(enough, best.error)) best = tried;
    }
  }
  return best.roll;
}

/** The best roll by so many steps, and the sum of its errors' sizes. */
function tryRoll(
  block: Block,
  from: Float64Array,
  to: Float64Array,
  axis: number,
  steps: number,
): { roll: Roll; error: number } {
  const { length, stride, lines, gap } = axisOf(block, axis);
  let [still, gain, bestGain, until] = [0, 0, 0, 0];
  for (let i = 0; i < length; i++) {
    const ahead = i + steps < length ? steps * stride : 0;
    for (let line = 0, at = block.offset + i * stride; line < lines; line++, at += gap) {
      const error = Math.abs(to[at] - from[at]);
      still += error;
      gain += error - Math.abs(to[at] - from[at + ahead]);
    }
    if (gain < bestGain) continue;
    bestGain = gain;
    until = i + 1;
  }
  return { roll: { axis, steps, until }, error: still - bestGain };
}
