/** From a run's sensitivity figures to their places in a result, in the user's own names, sense and shapes. */
import { mapLeaves } from "../language/entries.ts";
import { type CompiledProblem, type Shape, sizeOf } from "../problem/compiled.ts";
import { needsSearch } from "../problem/discrete.ts";
import type { Findings, Sensitivity } from "../solver/findings.ts";
import type { Result, Values } from "./result.ts";

/** By `Validity`. */
const SIDES = ["both", "increase", "decrease", "neither"] as const;

/** A method's multiplier that is within this share of the slope is that slope. Otherwise it is one of many. */
const SAME_PRICE = 1e-6;

const GAPS: Record<NonNullable<Sensitivity["gap"]>, string> = {
  memory: "its optimality conditions would not fit in memory",
  irregular:
    "its optimality conditions have no first-order model there, as at a repeated eigenvalue or a cusp",
};

const INTEGERS_FIXED =
  "The sensitivity report holds the whole numbers fixed. It says how far this choice of them stays feasible, and what it then earns or costs; another may become better sooner. The option `relax` gives prices for which they move too.";

const orNull = (value: number): number | null => (Number.isFinite(value) ? value + 0 : null);

/** An array of this shape, whose k-th entry by rows is `at(k)`. */
const nested = ([length, ...rest]: Shape, at: (k: number) => unknown, first = 0): unknown =>
  length === undefined
    ? at(first)
    : Array.from({ length }, (_, i) => nested(rest, at, first + i * sizeOf(rest)));

/** Adds the figures to a result, or a warning that says why there are none. */
export function addSensitivity(
  result: Result,
  problem: CompiledProblem,
  { sensitivity, outcome }: Findings,
): void {
  const warn = (text: string): void => {
    result.warnings = [...(result.warnings ?? []), text];
  };
  if (!sensitivity) {
    if (outcome && outcome.status !== "optimal")
      warn("There is no sensitivity report, since no optimum was certified.");
    return;
  }
  const { slope, increase, decrease, validity, isExact, derivatives, gap } = sensitivity;
  if (gap)
    warn(
      `The sensitivity report has only the optimum's derivatives, and no ranges, since ${GAPS[gap]}. Where the optimum has a kink in the data, a derivative may lie between those of its two sides.`,
    );
  if (needsSearch(problem)) warn(INTEGERS_FIXED);
  const sense = problem.maximize ? -1 : 1;
  let offset = 0;
  /** The ranges of the next `size` numbers. `shape` sets them out. */
  const rangesOf = (size: number, shape: (at: (k: number) => unknown) => unknown): object => {
    const [from, to] = [offset, offset + size];
    return gap
      ? {}
      : {
          allowableIncrease: shape((k) => orNull(increase[from + k])),
          allowableDecrease: shape((k) => orNull(decrease[from + k])),
          ranges: isExact.subarray(from, to).includes(0) ? "estimated" : "exact",
          ...(validity.subarray(from, to).some((side, k) => side > 0 && !Number.isNaN(slope[from + k])) && {
            side: shape((k) => SIDES[validity[from + k]]),
          }),
        };
  };
  for (const [c, { shape }] of problem.constraints.entries()) {
    const entry = result.constraints[c];
    const prices = [entry.shadowPrice ?? []].flat(2);
    entry.shadowPrice = nested(shape, (k) => {
      const own = sense * slope[offset + k];
      return Math.abs(own - prices[k]) > SAME_PRICE * Math.abs(own) ? own + 0 : prices[k];
    }) as Values;
    Object.assign(
      entry,
      rangesOf(sizeOf(shape), (at) => nested(shape, at)),
    );
    offset += sizeOf(shape);
  }
  const [limits, n] = [offset, problem.tape.variables];
  const isListed = Array.isArray(problem.options.sensitivity);
  const entries: [string, unknown][] = [];
  for (const { name, size, labels } of problem.studied ?? []) {
    const values = problem.costs ?? problem.parameters?.valuesOf(name) ?? [];
    const datum = problem.costs ?? problem.parameters?.data[name];
    const from = offset;
    const shape = (at: (k: number) => unknown): unknown =>
      mapLeaves(datum, (k) => (Number.isNaN(values[k]) ? null : at(k)));
    const slopesOf = (j: number): unknown => shape((k) => orNull(derivatives[(from - limits + k) * n + j]));
    // Sizes and indices have no derivatives, and are of no interest unless they were asked for.
    if (isListed || slope.subarray(from, from + size).some(Number.isFinite))
      entries.push([
        name,
        {
          ...(labels && { labels }),
          value: shape((k) => values[k] + 0),
          objective: shape((k) => orNull(sense * slope[from + k])),
          ...rangesOf(size, shape),
          ...(isListed &&
            !gap && {
              variables: Object.fromEntries(
                problem.variables.map((block) => [
                  block.name,
                  nested(block.shape, (i) => slopesOf(block.offset + i)),
                ]),
              ),
            }),
        },
      ]);
    offset += size;
  }
  result.sensitivity = Object.fromEntries(entries) as Result["sensitivity"];
}
