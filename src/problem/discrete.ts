/** The variables that cannot take every value within their bounds. */
import { isObject } from "./errors.ts";
import type { Instance } from "./instance.ts";
import type { Options } from "./options.ts";

type Bounds = Pick<Instance, "lower" | "upper">;

export interface Discrete {
  /** The variables that are whole numbers. */
  integers: number[];
  /** The variables that are 0, or else within a range that leaves 0 out. Their bounds span both. */
  semicontinuous: { variable: number; least: number; most: number }[];
}

/** Undefined if there are none. */
export const discreteOf = (
  integers: number[],
  semicontinuous: Discrete["semicontinuous"] = [],
): Discrete | undefined =>
  integers.length + semicontinuous.length > 0 ? { integers, semicontinuous } : undefined;

/** Whether a problem takes a search by branch and bound. */
export const needsSearch = (problem: { discrete?: Discrete | undefined; options: Options }): boolean =>
  problem.discrete !== undefined && !problem.options.relax;

/** The bounds that hold a whole point's choices: each integer's value, and whether each semi-continuous variable is 0. */
export function fixedAt(problem: Bounds & { discrete?: Discrete | undefined }, x: Float64Array): Bounds {
  const [lower, upper] = [problem.lower.slice(), problem.upper.slice()];
  for (const { variable: j, least, most } of problem.discrete?.semicontinuous ?? [])
    [lower[j], upper[j]] = x[j] === 0 ? [0, 0] : [least, most];
  for (const j of problem.discrete?.integers ?? []) lower[j] = upper[j] = x[j];
  return { lower, upper };
}

/** The continuous problem that a result's prices and errors are of. */
export const heldAt = <Problem extends Bounds & { discrete?: Discrete | undefined; options: Options }>(
  problem: Problem,
  x: Float64Array,
): Problem => (needsSearch(problem) ? { ...problem, ...fixedAt(problem, x) } : problem);

/** The default limits on counts are meant for one solve, so a search has only those that were `given`. */
export function optionsFor(discrete: Discrete | undefined, options: Options, given: unknown): Options {
  if (!needsSearch({ discrete, options })) return options;
  const limit = (key: "maxIterations" | "maxEvaluations"): number =>
    isObject(given) && given[key] !== undefined ? options[key] : Number.MAX_SAFE_INTEGER;
  return { ...options, maxIterations: limit("maxIterations"), maxEvaluations: limit("maxEvaluations") };
}
