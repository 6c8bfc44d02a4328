import type { InstanceSolution } from "../problem/instance.ts";
import { provedBound } from "./judge.ts";
import type { Task } from "./method.ts";

/** A value is on a limit within this fraction of itself, or of 1; or within the second, if a multiplier holds it there. */
const ON_LIMIT = { free: 1e-9, held: 1e-6 };

/** A task's best point, with its multipliers and its active set. It shares no array that a solve goes on to change. */
export function solutionOf(task: Task): InstanceSolution {
  const { instance, findings } = task;
  const { best } = findings;
  const certificate = (findings.incumbent ?? findings).certificate;
  return {
    x: best.x.slice(),
    value: best.hasObjective ? best.value : Infinity,
    multipliers: certificate?.multipliers,
    activeSet: {
      variables: sidesOf(best.x, instance.lower, instance.upper, certificate?.residual, -1),
      rows: sidesOf(best.rows, instance.rowLower, instance.rowUpper, certificate?.multipliers, 1),
    },
    bound: provedBound(task),
  };
}

/** A multiplier times `sign` is positive on an upper limit. */
function sidesOf(
  values: Float64Array,
  lower: Float64Array,
  upper: Float64Array,
  multipliers: Float64Array | undefined,
  sign: number,
): Int32Array {
  const sides = new Int32Array(values.length);
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    const side = value - lower[i] <= upper[i] - value ? -1 : 1;
    const room = (side < 0 ? value - lower[i] : upper[i] - value) / Math.max(1, Math.abs(value));
    if (room <= ON_LIMIT.free || (room <= ON_LIMIT.held && room <= side * sign * (multipliers?.[i] ?? 0)))
      sides[i] = side;
  }
  return sides;
}
