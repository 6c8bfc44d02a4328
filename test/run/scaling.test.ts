/** Badly scaled problems take about as many iterations as their well-scaled twins, by either method. */
import { describe, expect, test } from "vitest";
import { loadFixture } from "../../bench/fixtures.ts";
import { objectiveAt, plant } from "../../bench/sweep/planted.ts";
import { drawUnits, plainUnits, stateIn } from "../../bench/sweep/units.ts";
import { dataFrom, solveNow, startDense, startInterior, sum } from "./support.ts";

/** Coming down from a penalty of 10¹² takes an interior method a few iterations, however it is scaled. */
const about = (iterations) => 1.5 * iterations + 2;

function expectLikeTwin(twin, problems, start) {
  const wanted = solveNow(twin, {}, start);
  expect(wanted.status).toBe("optimal");
  for (const problem of problems) {
    const { status, message, objective, counts } = solveNow(problem, {}, start);
    expect(status, message).toBe("optimal");
    expect(Math.abs(objective / wanted.objective - 1)).toBeLessThan(1e-6);
    expect(counts.iterations).toBeLessThanOrEqual(about(wanted.counts.iterations));
  }
}

const FORMS = [
  ["linear", "c @ x", "A @ x"],
  ["quadratic", "c @ x + 0.001 * sum((x - 1)**2)", "A @ x"],
  ["nonlinear", "c @ x + 0.001 * sum(exp(x / 2))", "A @ x"],
  ["with nonlinear rows", "c @ x", "A @ (x - 0.05 * x**2)"],
];

describe.each([
  ["the SQP method", startDense, 12],
  ["the interior-point method", startInterior, 150],
])("%s", (_, start, n) => {
  // Demands b are met from n activities x, at costs near 0.001.
  const { unit, vector } = dataFrom(n);
  const m = n / 2;
  const row = vector(4 * m, (k) => k >> 2);
  const col = row.map((i, k) => (2 * i + [0, 1, 3, 4][k % 4]) % n);
  const A = { shape: [m, n], row, col, data: vector(4 * m, () => 0.5 + unit()) };
  const data = { A, b: vector(m, () => 2 + 2 * unit()), c: vector(n, () => 1e-3 * (0.5 + unit())) };
  const x = { size: n, lower: 0, upper: 3 };
  const slack = { size: m, lower: 0 };

  describe.each(FORMS)("on a problem that is %s", (_, cost, supply) => {
    test("is not slowed by an unpaid penalty on a shortfall", () => {
      const at = (penalty) => ({
        variables: { x, short: slack },
        data,
        minimize: `${cost} + ${penalty} * sum(short)`,
        subjectTo: [`${supply} + short >= b`],
      });
      expectLikeTwin(at(0.1), [1e6, 1e9, 1e12].map(at), start);
    });

    test("is not slowed by unpaid penalties on both sides of an equality", () => {
      const at = (penalty) => ({
        variables: { x, short: slack, over: slack },
        data,
        minimize: `${cost} + ${penalty} * sum(short + over)`,
        subjectTo: [`${supply} + short - over == b`],
      });
      expectLikeTwin(at(0.1), [1e6, 1e9, 1e12].map(at), start);
    });

    test("is not slowed by half of its variables being bounded near 1e-8", () => {
      const at = (small) => ({
        variables: { y: { ...x, upper: "3 * units" } },
        data: { ...data, units: vector(n, (j) => (j % 2 ? small : 1)) },
        define: { x: "y / units" },
        minimize: `1000 * (${cost})`,
        subjectTo: [`${supply} >= b`],
      });
      expectLikeTwin(at(1), [1e-4, 1e-8].map(at), start);
    });

    test("is not slowed by rows that tie its variables to pools near 1e-8", () => {
      const at = (small) => ({
        variables: { x: { ...x, upper: 1000 }, pool: { ...x, upper: "3 * units" } },
        data: { ...data, units: vector(n, (j) => small ** (0.25 + ((7 * j) % 10) / 12)) },
        minimize: `1000 * (${cost})`,
        subjectTo: [`${supply} >= b`, "x * units == pool"],
      });
      expectLikeTwin(at(1), [1e-4, 1e-8].map(at), start);
    });
  });
});

describe("the interior-point method", () => {
  test.each(["", " + 0.01 * sum(gas**2)"])(
    "sheds no load as quickly at any price, with '%s' added",
    (added) => {
      const { problem } = loadFixture("lost-load-at-a-million");
      const at = (price) => ({ ...problem, minimize: problem.minimize.replace("1000000.0", price) + added });
      expectLikeTwin(at(2e4), [1e6, 1e12].map(at), startInterior);
    },
  );

  test("sheds no load as quickly with a nonlinear cost of gas", { tags: "long" }, () => {
    const { problem } = loadFixture("lost-load-at-a-million");
    const at = (price) => ({
      ...problem,
      minimize: `${problem.minimize.replace("1000000.0", price)} + sum((gas + 1)**1.5)`,
    });
    expectLikeTwin(at(2e4), [1e6, 1e9].map(at), startInterior);
  });

  test.each(["", " - 1e-4 * sum(v**2)"])(
    "grows as quickly on enzymes in any units, with '%s' added",
    (added) => {
      const { problem: given } = loadFixture("enzyme-limited-growth");
      const problem = { ...given, maximize: given.maximize + added };
      const twin = {
        ...problem,
        variables: { ...problem.variables, E: { ...problem.variables.E, upper: "pool * kcat" } },
        subjectTo: { ...problem.subjectTo, enzyme: "v == E", protein: "(mw / kcat) @ E <= 0.05" },
      };
      expectLikeTwin(twin, [problem], startInterior);
    },
  );

  test("takes as many iterations on seeded programmes in units from 1e-8 to 1e9", () => {
    const iterations = (unitsOf) =>
      Array.from({ length: 40 }, (_, i) => {
        const planted = plant(4 * i);
        const { status, objective, counts } = solveNow(
          stateIn(planted, unitsOf(planted, i)),
          {},
          startInterior,
        );
        expect(status).toBe("optimal");
        expect(objective).toBeCloseTo(objectiveAt(planted, planted.point), 5);
        return counts.iterations;
      });
    expect(sum(iterations(drawUnits))).toBeLessThan(1.15 * sum(iterations(plainUnits)));
  });
});
