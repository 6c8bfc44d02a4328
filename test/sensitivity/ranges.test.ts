/** Ranges and derivatives against HiGHS's ranging, and against solving again. */
import { describe, expect, test } from "vitest";
import { loadFixtures } from "../../bench/fixtures.ts";
import { rangingByHighs } from "../../bench/peers/highs.ts";
import { solve } from "../../src/index.ts";
import { dataFrom, times } from "../run/support.ts";
import { everyNth, sweep } from "../support/sweep.ts";
import { compareWithResolves, leavesOf, solveWith } from "./re-solves.ts";

const near = (value) =>
  Number.isFinite(value) ? expect.closeTo(value, 7 - Math.log10(Math.max(1, Math.abs(value)))) : null;
const seeds = (count) => Array.from({ length: count }, (_, i) => i + 1);

/** Random numbers make it nondegenerate. Its rows are ≤, ≥ and = in turn, in units from 0.01 to 100. */
function linearProgramme(seed) {
  const { unit, normal, vector, matrix } = dataFrom(seed);
  const [m, n] = [3 + (seed % 10), 6 + (seed % 17)];
  const A = matrix(m, n, () => (unit() < 0.7 ? normal() : 0)).map((row, i) =>
    row.map((a) => a * 10 ** ((i % 5) - 2)),
  );
  const senses = vector(m, (i) => ["<=", ">=", "=="][i % 3]);
  const b = times(
    A,
    vector(n, () => 1 + unit()),
  ).map((value, i) => value + [1, -1, 0][i % 3] * unit() * 10 ** ((i % 5) - 2));
  return { A, b, senses, cost: vector(n), upper: vector(n, () => 3 + unit()) };
}

describe("on a nondegenerate linear programme", () => {
  test.each(seeds(40))("the ranges are HiGHS's, for seed %i", async (seed) => {
    const { A, b, senses, cost, upper } = linearProgramme(seed);
    const sense = seed % 2 === 0 ? 1 : -1;
    const highs = await rangingByHighs({
      cost: cost.map((c) => sense * c),
      lower: cost.map(() => 0),
      upper,
      rowLower: b.map((limit, i) => (senses[i] === "<=" ? -Infinity : limit)),
      rowUpper: b.map((limit, i) => (senses[i] === ">=" ? Infinity : limit)),
      starts: [
        0,
        ...A.map(
          (_, i) =>
            A.slice(0, i + 1)
              .flat()
              .filter(Boolean).length,
        ),
      ],
      indices: A.flatMap((row) => [...row.keys()].filter((j) => row[j])),
      values: A.flat().filter(Boolean),
    });
    const terms = (row) => row.map((a, j) => `${a < 0 ? "-" : "+"} ${Math.abs(a)} x${j}`).join("\n");
    const file = [
      `${sense > 0 ? "Minimize" : "Maximize"}\n obj: ${terms(cost)}\nSubject To`,
      ...A.map((row, i) => ` r${i}: ${terms(row)} ${senses[i].replace("==", "=")} ${b[i]}`),
      "Bounds",
      ...upper.map((most, j) => ` x${j} <= ${most}`),
      "End",
    ].join("\n");
    const stated = {
      variables: { x: { lower: 0, upper } },
      data: { A, b, cost },
      [sense > 0 ? "minimize" : "maximize"]: "cost @ x",
      subjectTo: senses.map((relation, i) => `A[${i}] @ x ${relation} b[${i}]`),
    };
    const results = await Promise.all(
      [stated, file].map((problem) => solve(problem, { options: { sensitivity: true } })),
    );
    for (const { sensitivity, constraints, variables } of results) {
      const [rising, falling] =
        sense > 0 ? [highs.colCostUp, highs.colCostDown] : [highs.colCostDown, highs.colCostUp];
      expect(sensitivity.cost).toEqual({
        value: cost,
        objective: variables.x.map(near),
        allowableIncrease: cost.map((c, j) => near(sense * rising.value[j] - c)),
        allowableDecrease: cost.map((c, j) => near(c - sense * falling.value[j])),
        ranges: "exact",
      });
      // Of a row that does not bind, HiGHS ranges the value and not the limit.
      const expected = constraints.map(({ slack }, i) =>
        slack > 1e-9
          ? [senses[i] === "<=" ? Infinity : slack, senses[i] === "<=" ? slack : Infinity]
          : [highs.rowBoundUp.value[i] - b[i], b[i] - highs.rowBoundDown.value[i]],
      );
      expect(
        constraints.map((each) => [each.allowableIncrease, each.allowableDecrease, each.ranges]),
      ).toEqual(expected.map((ends) => [...ends.map(near), "exact"]));
    }
    const [{ sensitivity, constraints }] = results;
    expect(sensitivity.b.allowableIncrease).toEqual(
      constraints.map((each) => near(each.allowableIncrease ?? NaN)),
    );
    expect(sensitivity.b.objective).toEqual(constraints.map((each) => near(each.shadowPrice)));
    expect(sensitivity.A.ranges).toBe("estimated");
  });
});

describe("on a degenerate piecewise-linear problem", () => {
  const OBJECTIVES = [
    "c @ x",
    "c @ x + norm1(x - 1)",
    "c @ x + 2 * max(x)",
    "c @ x + sum_largest(x, 2) + sum(pos(diff(x)))",
  ];

  test.each(seeds(24))("each price holds to the end of its range, and no further, for seed %i", (seed) => {
    const { unit, vector, matrix } = dataFrom(seed);
    const whole = (least, most) => () => least + Math.floor((most - least + 1) * unit());
    const A = matrix(7, 6, whole(-1, 1));
    const data = {
      A,
      b: times(A, vector(6, whole(0, 2))).map((value) => value + whole(0, 1)()),
      c: vector(6, whole(-3, 1)),
    };
    const problem = {
      variables: { x: { size: 6, lower: 0, upper: 3 } },
      data,
      minimize: OBJECTIVES[seed % 4],
      subjectTo: ["A @ x <= b", "norm1(x - 1) <= 9"],
    };
    const { objective, constraints, sensitivity, variables } = solveWith(problem, { sensitivity: ["c"] });
    const optimumWith = (name, k, move) => {
      const moved = solveWith(
        { ...problem, data: { ...data, [name]: data[name].with(k, data[name][k] + move) } },
        {},
      );
      return moved.status === "optimal" ? moved.objective : Infinity;
    };
    const check = (name, k, slope, { allowableIncrease, allowableDecrease }) => {
      for (const [sign, range] of [
        [1, allowableIncrease[k]],
        [-1, allowableDecrease[k]],
      ]) {
        const gapAt = (length) =>
          Math.abs(optimumWith(name, k, sign * length) - objective - sign * length * slope);
        expect(gapAt(range ?? 100), `${name}[${k}] ${sign}`).toBeLessThan(1e-8);
        if (range !== null) expect(gapAt(range + 0.01), `${name}[${k}] ${sign}`).toBeGreaterThan(1e-6);
      }
    };
    for (const k of data.b.keys()) check("b", k, constraints[0].shadowPrice[k], constraints[0]);
    // A cost's range is that in which this very point stays optimal.
    for (const k of data.c.keys()) check("c", k, variables.x[k], sensitivity.c);
    expect([constraints[0].ranges, sensitivity.c.ranges]).toEqual(["exact", "exact"]);
  });
});

/** No multipliers exist for the first. The second's optimum has a kink in `bench`. The third's re-solves have too few digits. */
const WITHOUT_DERIVATIVES = {
  "entropy-at-the-least-variance": "objective",
  "tracking-error-reaches-zero": "objective",
  "cubic-trend-in-calendar-years": "variables",
};

const fixtures = loadFixtures().filter(({ problem, expect }) => problem.data && expect.status === "optimal");

sweep(fixtures, (fixture, i) => everyNth(4)(fixture, i) && JSON.stringify(fixture.problem.data).length < 600)(
  "the derivatives of $name are those of re-solves",
  ({ name, problem }) => {
    const { result, comparisons } = compareWithResolves(problem, 2);
    expect(result.status === "optimal").toBe(result.sensitivity !== undefined);
    const canMove = Object.values(result.sensitivity ?? {}).some(({ side }) =>
      leavesOf(side).some((each) => each !== "neither"),
    );
    expect(comparisons.some(({ status }) => status === undefined)).toBe(canMove);
    const lacking = WITHOUT_DERIVATIVES[name];
    expect(
      comparisons.filter(({ objectiveError }) => lacking !== "objective" && objectiveError > 1e-4),
    ).toEqual([]);
    expect(comparisons.filter(({ variableError }) => !lacking && variableError > 1e-3)).toEqual([]);
  },
);
