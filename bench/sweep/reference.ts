/**
 * HiGHS's verdict on a planted programme. It is given the well-scaled statement, with tolerances far under any conflict.
 * Its quadratic solver can cycle, and misses rays, so it is asked only linear questions that settle the quadratic one.
 */
import { Programme } from "../medium/programme.ts";
import { type HighsRun, solveWithHighs } from "../peers/highs.ts";
import { dot, objectiveAt, type Planted } from "./planted.ts";

export interface Verdict {
  status: string;
  /** For `optimal`. */
  objective?: number;
}

const OPTIONS = { primal_feasibility_tolerance: 1e-9, dual_feasibility_tolerance: 1e-9, presolve: "off" };

/** Its dual simplex method now and then gives up on an unbounded programme. The primal one, strategy 4, then decides. */
async function solve(programme: Programme): Promise<HighsRun> {
  const found = await solveWithHighs(programme, "simplex", undefined, OPTIONS);
  return found.status === "unknown"
    ? solveWithHighs(programme, "simplex", undefined, { ...OPTIONS, simplex_strategy: 4 })
    : found;
}

export async function referenceVerdict(planted: Planted): Promise<Verdict> {
  const { cost, squares, columns, rows, point } = planted;
  // A convex objective is nowhere under its tangent, so the tangent's minimum is a lower bound. It is the optimum if the point attains it.
  const slopes = [...cost];
  for (const terms of squares) for (const [j, a] of terms) slopes[j] += dot(terms, point) * a;
  const programme = new Programme();
  const [lower, upper] = [columns.map((limits) => limits.lower), columns.map((limits) => limits.upper)];
  programme.columns(columns.length, { cost: slopes, lower, upper });
  for (const row of rows) programme.row(row.terms, row.lower, row.upper);
  let found = await solve(programme);
  if (found.status === "unbounded" && squares.length > 0) {
    // Only a ray along which no square changes is one of the quadratic programme.
    for (const terms of squares) programme.row(terms, dot(terms, point));
    found = await solve(programme);
  }
  if (found.status !== "optimal") return { status: found.status };
  const atPoint = slopes.reduce((sum, slope, j) => sum + slope * point[j], 0);
  return { status: "optimal", objective: objectiveAt(planted, point) + found.cost - atPoint };
}
