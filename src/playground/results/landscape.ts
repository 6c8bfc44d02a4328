/** Samples a problem in two variables on a grid, for the contour map. */

import type { CompiledProblem } from "../../problem/compiled.ts";
import { evaluate } from "../../tape/evaluate.ts";
import { Part, withValues } from "../../tape/tape.ts";

export type Point = readonly [number, number];
export type Interval = readonly [number, number];
export type Window = readonly [Interval, Interval];

export interface Landscape {
  /** Samples along each side. They lie at the centres of the cells, by rows from the top left. */
  side: number;
  /** The objective, turned so that lower is better; NaN where it is undefined. */
  objective: number[];
  /** The largest violation of an inequality, negative where all hold. Empty if there is none. */
  violation: number[];
  /** For each equality, a field that is zero on its curve. */
  equalities: number[][];
}

const FINEST = 180;
const COARSEST = 24;
/** Operands to read for one map: about a tenth of a second. */
const WORK = 2e7;
/** Two independent curves already fix the point, so more would only clutter the map. */
const MOST_CURVES = 6;
/** The margin around the path, as a share of its extent. */
const MARGIN = 0.35;
/** A variable is shown from bound to bound unless that is this many times the room the path needs. */
const WIDEST = 10;

/** The part of the plane to show: around the path and within the bounds, but for a fixed variable. */
export function windowAround({ lower, upper }: CompiledProblem, path: readonly Point[]): Window {
  const side = (i: number): Interval => {
    const least = Math.min(...path.map((point) => point[i]));
    const most = Math.max(...path.map((point) => point[i]));
    const size = Math.max(Math.abs(least), Math.abs(most));
    const margin = MARGIN * Math.max(most - least, size / 2) || 1;
    const range = upper[i] - lower[i];
    if (range > 0 && range <= WIDEST * Math.max(most - least + 2 * margin, 1)) return [lower[i], upper[i]];
    if (range === 0) return [least - margin, most + margin];
    return [Math.max(lower[i], least - margin), Math.min(upper[i], most + margin)];
  };
  return [side(0), side(1)];
}

export function sampleLandscape(problem: CompiledProblem, [across, up]: Window): Landscape {
  const { rowLower, rowUpper } = problem;
  const tape = withValues(problem.tape);
  const affordable = Math.floor(Math.sqrt(WORK / (tape.operand.length + tape.rows.length + 1)));
  const side = Math.max(COARSEST, Math.min(FINEST, affordable));
  const rows = [...tape.rows.keys()];
  const curves = rows.filter((row) => rowLower[row] === rowUpper[row]).slice(0, MOST_CURVES);
  const inequalities = rows.filter((row) => rowLower[row] !== rowUpper[row]);
  const landscape: Landscape = { side, objective: [], violation: [], equalities: curves.map(() => []) };

  const x = new Float64Array(2);
  for (let cell = 0; cell < side * side; cell++) {
    x[0] = across[0] + (((cell % side) + 0.5) / side) * (across[1] - across[0]);
    x[1] = up[1] - ((Math.floor(cell / side) + 0.5) / side) * (up[1] - up[0]);
    evaluate(tape, x, Part.Both);
    const objective = tape.value[tape.objective];
    landscape.objective.push(Number.isFinite(objective) ? objective : Number.NaN);
    for (const [i, row] of curves.entries()) {
      landscape.equalities[i].push(tape.value[tape.rows[row]] - rowLower[row]);
    }
    if (inequalities.length === 0) continue;
    let worst = -Number.MAX_VALUE;
    for (const row of inequalities) {
      const value = tape.value[tape.rows[row]];
      worst = Math.max(worst, rowLower[row] - value, value - rowUpper[row]);
    }
    landscape.violation.push(Number.isFinite(worst) ? worst : Number.MAX_VALUE);
  }
  return landscape;
}
