/** A linear programme's answer is a vertex with true prices, by the simplex method alone or after a crossover. */
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { loadFixture } from "../../bench/fixtures.ts";
import { solve } from "../../src/index.ts";
import { compile } from "../../src/language/compile.ts";
import { Run } from "../../src/run/run.ts";
import { dataFrom, solveNow, startCrossover, startSimplex, startWith, sum, times } from "./support.ts";

const fractions = (values) => values.flat().filter((value) => !Number.isInteger(value));

function assignment(n) {
  const { matrix, unit } = dataFrom(n);
  return {
    variables: { x: { size: [n, n], lower: 0, upper: 1 } },
    data: { cost: matrix(n, n, () => 1 + Math.floor(5 * unit())) },
    minimize: "sum(cost * x)",
    subjectTo: ["sum(x, axis=0) == 1", "sum(x, axis=1) == 1"],
  };
}

/** From the first row of an n × n grid to its last, along arcs with whole capacities and few distinct costs. */
function flow(n) {
  const { matrix, unit } = dataFrom(n);
  const whole = (rows, columns, most) => matrix(rows, columns, () => 1 + Math.floor(most * unit()));
  return {
    variables: {
      x: { size: [n - 1, n], lower: 0, upper: "room" },
      y: { size: [n, n - 1], lower: -3, upper: 3 },
    },
    data: { room: whole(n - 1, n, 5), cost: whole(n - 1, n, 3), n },
    define: { out: "vstack([x, 2 * ones((1, n))]) - vstack([2 * ones((1, n)), x])" },
    minimize: "sum(cost * x) + sum(abs(y))",
    subjectTo: ["out + hstack([y, zeros((n, 1))]) - hstack([zeros((n, 1)), y]) == 0"],
  };
}

test.each([
  ["assign8", "x"],
  ["shifts", "begin"],
])("%s is whole", async (name, variable) => {
  const result = await solve(
    readFileSync(new URL(`../../fixtures/linear/${name}.sgrg`, import.meta.url), "utf8"),
  );
  expect(result.status).toBe("optimal");
  expect(fractions([result.objective, ...result.variables[variable]])).toEqual([]);
});

test.each([
  ["an assignment", assignment(100)],
  ["a flow", flow(71)],
])("%s of 10,000 variables is whole", { tags: "long" }, (_, problem) => {
  const { status, objective, variables } = solveNow(problem);
  expect(status).toBe("optimal");
  expect(fractions([objective, ...Object.values(variables).flat()])).toEqual([]);
});

describe.each([
  ["alone", startSimplex],
  ["after the interior method", startCrossover],
  ["after the dense method", (compiled) => startWith(compiled, ["sqp", "simplex"])],
])("the simplex method %s", (_, start) => {
  const solved = (problem) => solveNow(problem, {}, start);

  test.each([
    ["an assignment", assignment(9)],
    ["a flow", flow(7)],
  ])("gives %s in whole numbers", (_, problem) => {
    const { status, variables } = solved(problem);
    expect(status).toBe("optimal");
    expect(fractions(Object.values(variables).flat())).toEqual([]);
  });

  test("prices an hour at the next plant with room", () => {
    const { problem, expect: expected } = loadFixture("price-in-an-hour-of-no-load");
    expect(solved(problem).constraints[0].shadowPrice).toEqual(expected.shadowPrices.balance);
  });

  test.each([
    ["a tier's end", { minimize: "max(2 * x, 5 * x - 30) + 9 * y", subjectTo: ["x + y >= 10"] }, [5]],
    [
      "a limit that another repeats",
      { maximize: "3 * x - y", subjectTo: ["x <= 4", "2 * x - y / 9 <= 8"] },
      [0, 0],
    ],
    [
      "a demand that another repeats",
      { minimize: "3 * x + y", subjectTo: ["x >= 4", "2 * x >= 8"] },
      [3, 1.5],
    ],
    ["the last unit there is", { minimize: "3 * x + 7 * y", subjectTo: ["x + y == 40"] }, [7]],
  ])("prices %s", (_, rest, prices) => {
    const variables = { x: { lower: 0, upper: 20 }, y: { lower: 0, upper: 20 } };
    expect(solved({ variables, ...rest }).constraints.map(({ shadowPrice }) => shadowPrice)).toEqual(prices);
  });

  test("gives the reduced cost of a unit added to a bound", () => {
    const { reducedCosts } = solved({
      variables: { x: { size: 3, lower: 0, upper: 10 } },
      minimize: "[2, 5, 9] @ x",
      subjectTo: ["sum(x) == 10"],
    });
    expect(reducedCosts.x).toEqual([0, 3, 7]);
  });

  test("has a basis", () => {
    const run = start(
      compile({
        variables: { x: { size: 3, lower: 0, upper: 10 } },
        minimize: "[2, 5, 9] @ x",
        subjectTo: ["sum(x) == 15"],
      }),
    );
    run.advance();
    expect(run.inspect().basis).toEqual(["x[1]"]);
  });
});

test("a crossover that runs out of memory leaves the optimum", () => {
  const { matrix, vector, unit } = dataFrom(1);
  const A = matrix(60, 120);
  const problem = compile({
    variables: { x: { size: 120, lower: 0 } },
    data: { A, b: times(A, vector(120, unit)) },
    minimize: "sum(x)",
    subjectTo: ["A @ x == b"],
  });
  const [whole, starved] = [startCrossover(problem), startCrossover(problem)];
  whole.advance();
  while (starved.state.working.attempts.crossover === undefined) starved.advance({ budgetMs: 1e-9 });
  problem.memoryBytes = 5e5;
  starved.advance();
  expect(starved.result()).toMatchObject({
    status: "optimal",
    objective: expect.closeTo(whole.result().objective, 7),
  });
  expect([whole, starved].map((run) => run.state.record.certificate.prices !== undefined)).toEqual([
    true,
    false,
  ]);
});

describe("a badly scaled problem takes about as many pivots as its twin", () => {
  const [m, n] = [30, 50];
  const twin = (seed, { unitOf = () => 1, rowUnitOf = () => 1, penalty = 100, tiny = 1 }) => {
    const { matrix, vector, unit } = dataFrom(seed);
    const A = matrix(m, n, () => (unit() < 0.3 ? 0.2 + unit() : 0));
    const [b, c] = [times(A, vector(n, unit)), vector(n, () => 1e-3 * (1 + unit()))];
    const [units, rowUnits] = [vector(n, () => unitOf(unit())), vector(m, () => rowUnitOf(unit()))];
    const run = Run.start(
      compile({
        variables: {
          x: { size: n, lower: 0, upper: "2 * u" },
          z: { size: 5, lower: 0, upper: tiny },
          short: { size: m, lower: 0 },
        },
        data: { A, b, c, u: units, r: rowUnits, penalty },
        minimize: "c @ (x / u) - 1e-3 * sum(z) + penalty * sum(short)",
        subjectTo: ["r * (A @ (x / u) + short - sum(z) / 100) >= r * b"],
      }),
    );
    run.advance();
    return run.result();
  };
  const spread = (draw) => 10 ** Math.round(17 * draw - 8);

  test.each([
    ["columns in units from 1e-8 to 1e9", { unitOf: spread }],
    ["rows in such units", { rowUnitOf: spread }],
    ["unused penalties of 1e6", { penalty: 1e6 }],
    ["unused penalties of 1e12", { penalty: 1e12 }],
    ["columns bounded near 1e-8", { tiny: 1e-8 }],
  ])("with %s", (_, change) => {
    for (const seed of [1, 2, 3]) {
      const [plain, scaled] = [twin(seed, {}), twin(seed, change)];
      expect(scaled.status).toBe("optimal");
      expect(scaled.objective - 1e-3 * sum(plain.variables.z) * Number("tiny" in change)).toBeCloseTo(
        plain.objective,
        "tiny" in change ? 3 : 10,
      );
      expect(scaled.counts.basisChanges).toBeGreaterThan(0);
      expect(scaled.counts.basisChanges).toBeLessThan(1.5 * plain.counts.basisChanges);
      expect(scaled.variables.z).toEqual(Array(5).fill(change.tiny ?? 1));
    }
  });
});
