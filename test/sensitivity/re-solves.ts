/** Checks a sensitivity report against solves with the data moved. */
import { compile } from "../../src/language/compile.ts";
import { mapLeaves, ParameterEntries } from "../../src/language/entries.ts";
import { Run } from "../../src/run/run.ts";

export function solveWith(problem, options) {
  const run = Run.start(compile({ ...problem, options: { ...problem.options, ...options } }));
  run.advance({ budgetMs: 3000 });
  return run.result();
}

export function leavesOf(data) {
  if (data === null || typeof data !== "object") return [data];
  return data.row && data.col ? leavesOf(data.data) : Object.values(data).flatMap(leavesOf);
}

const errorOfSolve = ({ certificate, violation, constraints }) =>
  certificate.rawEpsilon +
  violation *
    constraints
      .flatMap(({ shadowPrice }) => [shadowPrice].flat(2))
      .reduce((sum, price) => sum + Math.abs(price), 0);

function moved(datum, k, step) {
  const leaves = leavesOf(datum);
  return mapLeaves(datum, (i) => (i === k ? leaves[i] + step : leaves[i]));
}

/**
 * For up to `count` numbers of each entry of the data: the slopes that the report gives, and those of two re-solves on
 * the side that it names. `objectiveError` and `variableError` are how far they differ, beyond what the solves' tolerance explains.
 */
export function compareWithResolves(problem, count) {
  const data = problem.data ?? {};
  const isSmall = new ParameterEntries(data).values.length < 1000;
  const options = { starts: 1, tolerance: 1e-11 };
  const result = solveWith(problem, { starts: 1, sensitivity: isSmall ? Object.keys(data) : true });
  const closer = solveWith({ ...problem, start: result.variables }, options);
  const x = leavesOf(closer.variables);
  const comparisons = [];
  for (const [name, report] of Object.entries(result.sensitivity ?? {})) {
    const [values, slopes, increases, decreases, sides] = [
      "value",
      "objective",
      "allowableIncrease",
      "allowableDecrease",
      "side",
    ].map((key) => leavesOf(report[key] ?? []));
    const known = [...slopes.keys()].filter((k) => slopes[k] !== null && sides[k] !== "neither");
    for (const k of known.filter((_, i) => i % Math.ceil(known.length / count) === 0)) {
      const sign = sides[k] === "decrease" ? -1 : 1;
      const range = (sign > 0 ? increases : decreases)[k];
      // Dates are far from 0, and their spread is what a step must be small beside.
      const spread = Math.max(...values) - Math.min(...values);
      const size = Math.min(Math.abs(values[k]) || spread / 100, spread || Infinity) || 1;
      const step = sign * Math.min(1e-4 * size, (range || Infinity) / 8);
      const [near, far] = [1, 2].map((steps) =>
        solveWith(
          {
            ...problem,
            start: closer.variables,
            data: { ...problem.data, [name]: moved(problem.data[name], k, steps * step) },
          },
          options,
        ),
      );
      if (![closer, near, far].every(({ feasible, certificate }) => feasible && certificate)) {
        comparisons.push({ name, k, status: near.status });
        continue;
      }
      /** The one-sided difference of the second order. It is allowed as much again as the first-order ones differ. */
      const errorOf = (slope, [at, once, twice], noise) => {
        const difference = (4 * once - twice - 3 * at) / (2 * step);
        const allowed = (Math.abs(twice - 2 * once + at) + noise) / Math.abs(step);
        return (
          Math.max(0, Math.abs(slope - difference) - allowed) /
          Math.max(Math.abs(slope), Math.abs(difference), 1e-300)
        );
      };
      const objectives = [closer, near, far].map(({ objective }) => objective);
      const noise =
        1e-11 * result.certificate.objectiveScale + 4 * Math.max(...[closer, near, far].map(errorOfSolve));
      const derivatives = leavesOf(report.variables ?? []).filter((_, i) => i % slopes.length === k);
      const points = [near, far].map(({ variables }) => leavesOf(variables));
      const largest = Math.max(...x.map(Math.abs));
      comparisons.push({
        name,
        k,
        slope: slopes[k],
        difference: (objectives[1] - objectives[0]) / step,
        objectiveError: errorOf(slopes[k], objectives, noise),
        variableError: Math.max(
          0,
          ...derivatives.map((slope, j) =>
            slope === null ? 0 : errorOf(slope, [x[j], points[0][j], points[1][j]], 1e-7 * largest),
          ),
        ),
      });
    }
  }
  return { result, comparisons };
}
