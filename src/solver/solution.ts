import type { InstanceSolution } from "../problem/instance.ts";
import { provedBound } from "./judge.ts";
import type { Task } from "./method.ts";

/** A value within this fraction of a limit, or of 1, is on it. */
const ON_LIMIT = 1e-9;

/** A task's best point, with its multipliers and its active set. It shares no array that a solve goes on to change. */
export function solutionOf(task: Task): InstanceSolution {
  const { instance, findings } = task;
  const { best } = findings;
  const sidesOf = (values: Float64Array, lower: Float64Array, upper: Float64Array): Int8Array =>
    Int8Array.from(values, (value, i) => {
      const [below, above] = [value - lower[i], upper[i] - value];
      return Math.min(below, above) > ON_LIMIT * Math.max(1, Math.abs(value)) ? 0 : below <= above ? -1 : 1;
    });
  return {
    x: best.x.slice(),
    value: best.hasObjective ? best.value : Infinity,
    multipliers: (findings.incumbent ?? findings).certificate?.multipliers,
    activeSet: {
      variables: sidesOf(best.x, instance.lower, instance.upper),
      rows: sidesOf(best.rows, instance.rowLower, instance.rowUpper),
    },
    bound: provedBound(task),
  };
}
