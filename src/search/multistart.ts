import { uniform } from "../linalg/random.ts";
import { clamp } from "../linalg/vector.ts";
import type { RunProblem } from "../problem/run-problem.ts";
import type { Result, Status } from "../result/result.ts";

/** Where a variable has no bounds to draw between, starts take turns at these multiples of its size. */
const RADII = [1, 3, 0.3, 10];
/** Two optima are the same if their objectives agree to this fraction, and their variables to `SAME_POINT`. */
const SAME_VALUE = 1e-7;
const SAME_POINT = 1e-3;
/** Among results with no feasible point, the most informative status comes first. */
const PREFERENCE: Status[] = ["infeasible", "stalled", "limit", "paused", "running", "failed"];

/** The k-th starting point: the problem's own, then seeded draws within the bounds. */
export function startingPoint({ start, lower, upper, options }: RunProblem, k: number): Float64Array {
  if (k === 0) return start;
  return start.map((own, j) => {
    const reach = RADII[(k - 1) % RADII.length] * Math.max(1, Math.abs(own));
    const boxed = upper[j] - lower[j] <= 1e4 * reach;
    const from = boxed ? lower[j] : Math.max(lower[j], own - reach);
    const to = boxed ? upper[j] : Math.min(upper[j], own + reach);
    return clamp(from + uniform(options.seed, 0x10000 + k, j) * (to - from), lower[j], upper[j]);
  });
}

/** What merging needs of a start that is not the best: its point and its value, but nothing by constraint. */
export type Summary = Pick<
  Result,
  "status" | "global" | "objective" | "variables" | "feasible" | "violation" | "counts" | "warning"
>;

type Sense = Pick<RunProblem, "maximize">;

export function summarise(result: Summary): Summary {
  const { status, global, objective, variables, feasible, violation, counts, warning } = result;
  return { status, global, objective, variables, feasible, violation, counts, warning };
}

const costIn =
  ({ maximize }: Sense) =>
  ({ objective }: { objective?: number }): number =>
    objective === undefined ? Infinity : maximize ? -objective : objective;

/** The start whose result is reported for them all. One that is passed over stays so, whatever starts are added. */
export function bestOf(sense: Sense, results: Summary[]): Summary {
  const cost = costIn(sense);
  const feasible = results
    .filter((result) => result.feasible && cost(result) < Infinity)
    .sort((a, b) => cost(a) - cost(b));
  return (
    results.find(({ status }) => status === "unbounded") ??
    feasible.find(
      (result) => result.status === "optimal" && isSame(cost(result), cost(feasible[0]), SAME_VALUE),
    ) ??
    feasible[0] ??
    results.reduce((a, b) => (isLessViolating(b, a) ? b : a))
  );
}

/** The same results, of which only the best is still whole. */
export function keepBest(sense: Sense, results: Summary[]): Summary[] {
  const best = bestOf(sense, results);
  return results.map((result) => (result === best ? result : summarise(result)));
}

/**
 * One result from those of the starts, in order: the best, which must be whole, with the counts of all and the
 * distinct optima.
 */
export function mergeStarts(sense: Sense, results: Summary[]): Result {
  const cost = costIn(sense);
  const best = bestOf(sense, results) as Result;
  const warning = results.find((result) => result.warning)?.warning;
  const counts = { ...best.counts };
  for (const key of Object.keys(counts) as (keyof typeof counts)[]) {
    counts[key] = results.reduce((sum, result) => sum + (result.counts[key] ?? 0), 0);
  }
  const localOptima = distinctOptima(results).sort((a, b) => cost(a) - cost(b));
  const merged = { ...best, ...(warning && { warning }), counts, localOptima };
  if (results.some(({ status }) => status === "paused" || status === "running"))
    return {
      ...merged,
      status: "paused",
      global: false,
      message: "Not every start has finished. This is the best point so far.",
    };
  if (best.global) return merged;
  const found = `${localOptima.length} distinct ${localOptima.length === 1 ? "optimum" : "optima"}`;
  return {
    ...merged,
    message: `${best.message} The best of ${results.length} starts, which found ${found}.`,
  };
}

function isLessViolating(a: Summary, b: Summary): boolean {
  const order =
    Number(b.global ?? false) - Number(a.global ?? false) ||
    PREFERENCE.indexOf(a.status) - PREFERENCE.indexOf(b.status);
  return order === 0 ? (a.violation ?? Infinity) < (b.violation ?? Infinity) : order < 0;
}

function isSame(a: number, b: number, share: number): boolean {
  return Math.abs(a - b) <= share * Math.max(1, Math.abs(a), Math.abs(b));
}

function distinctOptima(results: Summary[]): NonNullable<Result["localOptima"]> {
  const optima: NonNullable<Result["localOptima"]> = [];
  const points: number[][] = [];
  results.forEach(({ status, objective, variables }, start) => {
    if (status !== "optimal" || objective === undefined) return;
    const point = Object.values(variables).flat(2);
    const known = optima.find(
      (optimum, k) =>
        isSame(optimum.objective, objective, SAME_VALUE) &&
        point.every((value, j) => isSame(value, points[k][j], SAME_POINT)),
    );
    if (known) known.starts.push(start);
    else {
      optima.push({ objective, variables, starts: [start] });
      points.push(point);
    }
  });
  return optima;
}
