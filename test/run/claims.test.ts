/** `optimal` must mean the same in any units and from any origin, and be checkable from the result. */
import { describe, expect, test } from "vitest";
import { loadFixture, loadFixtures } from "../../bench/fixtures.ts";
import { solvePerturbed } from "../../bench/perturb.ts";
import { dataFrom, solveNow, sum } from "./support.ts";

const x = (size, rest = {}) => ({ x: { size, ...rest } });

function expectOptimum(problem, options, wanted, within) {
  const { status, message, objective } = solveNow(problem, options);
  expect(status, message).toBe("optimal");
  expect(Math.abs(objective - wanted)).toBeLessThanOrEqual(within);
}

describe.each([{}, { structure: false }])("with options %j", (options) => {
  test.each([1e-30, 1e-10, 1, 1e10])("an objective in units of %d is solved to the same point", (unit) => {
    const at = (start, expression) =>
      solveNow({ variables: { x: { start } }, minimize: `${unit} * (${expression})` }, options);
    for (const result of [at(30, "exp(x) - x"), at(30, "exp(x) - x - 1"), at(3, "max(x**2 + x, -x)")])
      expect(result).toMatchObject({ status: "optimal", variables: { x: expect.closeTo(0, 5) } });
  });

  test.each([
    "(x[0] - x[1])**2 + 1e-11 * abs(sum(x) - 2e11)",
    "abs(x[0] - x[1]) + 1e-9 * abs(sum(x) - 2e9)",
    "abs(x[1]) + 1e-9 * abs(x[0] - 1e9)",
    "abs(x[1] - 1) + 1e-14 * abs(x[0] - 1e14)",
    "(x[1] - 1)**2 + (x[0] / 1e11 - 1)**2",
  ])("a slight but long slope is followed: %s", (minimize) => {
    expectOptimum({ variables: x(2), minimize }, options, 0, 1e-6);
  });

  test.each([1e-19, 1e-9, 1e9])("variables in units of %d", (unit) => {
    const define = { z: `x / ${unit}` };
    for (const start of [0, 1])
      expectOptimum(
        { variables: x(2, { start }), define, minimize: "1 + sum((z - [1, 2])**2)" },
        options,
        1,
        1e-7,
      );
  });

  test("variables near a Unix time", () => {
    const define = { z: "x - 1.7e9" };
    const minimize = "max(z[0]**4 + z[1]**2, sum((2 - z)**2), 2 * exp(z[1] - z[0]))";
    const { status, objective } = solveNow({ variables: x(2, { start: 1.7e9 }), define, minimize }, options);
    expect(objective).toBeCloseTo(2, 5);
    // A black box's cuts cannot be taken near enough to each other there to be sure of cancelling.
    expect(options.structure === false ? ["optimal", "stalled"] : ["optimal"]).toContain(status);
  });

  test.each([1, 2, 5])("a doubtful point is not called optimal when maxIterations is %i", (maxIterations) => {
    const problem = { variables: x(30, { lower: 0 }), maximize: "prod(x)", subjectTo: ["sum(x) <= 30"] };
    expect(solveNow(problem, { ...options, maxIterations }).status).toBe("limit");
  });

  test.each(["a * exp(-(t - c)**2)", "b + a * exp(-(t - c)**2)", "b + a * tanh(t - c)"])(
    "a fit of %s from its plateau says that it found no slope",
    (curve) => {
      const variables = { a: { start: 1 }, b: {}, c: { start: 1 } };
      const data = { t: [653, 654, 655, 656, 657, 658], y: [0, 0.2, 3, 9, 4, 0.1] };
      const { status, message } = solveNow({ variables, data, minimize: `sum((${curve} - y)**2)` }, options);
      expect([status, message]).toEqual(["stalled", expect.stringContaining("No slope")]);
    },
  );
});

test("an exponential that is best at 0 is no plateau", () => {
  expectOptimum({ variables: { x: { lower: -90, start: -80 } }, minimize: "1 + exp(x)" }, {}, 1, 1e-12);
});

test("a point that is feasible only at infinity is not optimal", () => {
  const problem = {
    variables: { r: { start: 1 }, t: { start: 1 } },
    minimize: "t",
    subjectTo: ["t == -1 / r**2", "1 / r == 0"],
  };
  const { status, variables } = solveNow(problem, { feasibilityTolerance: 1e-30 });
  expect(Math.abs(variables.r)).toBeGreaterThan(1e20);
  expect(status).not.toBe("optimal");
});

describe.each(["sum(r**2)", "norm(r)", "sum(huber(r, 1000))"])(
  "%s keeps its digits on uncentred data",
  (minimize) => {
    const y = [100, 130, 135, 150, 200, 190, 240];
    const polynomial = (degree, first, step) => ({
      variables: { b: { size: degree + 1 } },
      data: { y, t: y.map((_, i) => first + i * step) },
      define: { r: "t[:, None]**arange(len(b)) @ b - y" },
      minimize,
    });

    test.each([
      [3, 2000, 1],
      [2, 2000, 1],
      [1, 1.7e9, 1],
    ])("of degree %i from %d", (degree, first, step) => {
      const centred = solveNow(polynomial(degree, -3, 1)).objective;
      expectOptimum(polynomial(degree, first, step), {}, centred, 1e-6 * centred);
    });

    test("of degree 4, where rounding may leave it without a certificate", () => {
      const ratio = solveNow(polynomial(4, 2000, 4)).objective / solveNow(polynomial(4, -3, 1)).objective;
      expect(Math.abs(ratio - 1)).toBeLessThan(1e-6);
    });
  },
);

test("a close fit of three exponentials recovers its parameters", () => {
  const truth = [0.2, 1.1, 0.9, 2.8, 1.4, 5.3];
  const t = Array.from({ length: 25 }, (_, i) => i / 20);
  const y = t.map((time) => sum([0, 2, 4].map((k) => truth[k] * Math.exp(-truth[k + 1] * time))));
  const minimize = "sum((exp(-t[:, None] * b[1::2]) @ b[::2] - y)**2)";
  const result = solveNow({
    variables: { b: { start: [0.5, 0.7, 3, 4, 4, 6.5] } },
    data: { t, y },
    minimize,
  });
  expect(result).toMatchObject({
    status: "optimal",
    variables: { b: truth.map((value) => expect.closeTo(value, 6)) },
  });
});

describe("the certificate can be checked from the result", () => {
  test.each(
    loadFixtures({ sets: ["applications", "reports"] }).filter(
      ({ tags, expect }) => !tags.includes("plateau") && expect.status === "optimal",
    ),
  )("its figures follow from its parts on $name", ({ problem }) => {
    const { epsilon, stationarity, rawEpsilon, residual, scales, objectiveScale } =
      solveNow(problem).certificate;
    const [slopes, steps] = [residual, scales].map((named) => Object.values(named).flat(2));
    const gain = Math.sqrt(sum(slopes.map((slope, j) => (slope * steps[j]) ** 2)));
    expect(gain / objectiveScale).toBeCloseTo(stationarity, 18);
    expect(rawEpsilon / objectiveScale).toBeCloseTo(epsilon, 18);
  });

  test.each([
    ["minimize", 1],
    ["maximize", -1],
  ])("with %s, the residual is the gradient less the priced rows', at any iteration", (sense, sign) => {
    const problem = {
      variables: x(3, { start: [0.6, 0.8, 0], lower: [null, null, 0] }),
      [sense]: `${sign} * sum(exp(x) + [-4, -3, 1] * x)`,
      subjectTo: ["x @ x == 1"],
    };
    for (const maxIterations of [1, 100]) {
      const { variables, constraints, certificate } = solveNow(problem, { maxIterations });
      const wanted = variables.x.map(
        (v, j) => sign * (Math.exp(v) + [-4, -3, 1][j]) - constraints[0].shadowPrice * 2 * v,
      );
      expect(certificate.residual.x).toEqual(wanted.map((value) => expect.closeTo(value, 12)));
      expect(certificate.scales.x[2]).toBe(0);
    }
  });
});

test("transfers of billions with a redundant row are certified, and nearly always to the last digit", () => {
  const results = Array.from({ length: 20 }, (_, seed) => {
    const { unit, matrix } = dataFrom(seed);
    const flows = matrix(4, 5, () => Math.round(1e8 * unit()));
    const data = {
      have: flows.map(sum),
      need: flows[0].map((_flow, j) => sum(flows.map((row) => row[j]))),
      fee: matrix(4, 5, unit),
    };
    const subjectTo = ["sum(X, axis=1) == have", "sum(X, axis=0) == need"];
    return solveNow({
      variables: { X: { size: [4, 5], lower: 0 } },
      data,
      minimize: "sum(fee * X)",
      subjectTo,
    });
  });
  for (const result of results)
    expect(result).toMatchObject({ status: "optimal", violation: expect.closeTo(0, 6) });
  expect(results.filter(({ violation }) => violation <= 1e-8).length).toBeGreaterThanOrEqual(15);
});

test("a quintic in calendar years, which has too few digits to be solved, is not called optimal", () => {
  const t = Array.from({ length: 20 }, (_, i) => 2005 + i);
  const data = { t, y: t.map((year, i) => 30 + 10 * Math.sin(year / 3) + (i % 3)) };
  for (const minimize of ["sum(r**2)", "norm(r)", "norm(r, 1)"]) {
    const define = { r: "t[:, None]**arange(6) @ b - y" };
    expect(solveNow({ variables: { b: { size: 6 } }, data, define, minimize }).status).toBe("stalled");
  }
});

test.each([
  [3, 2005, "norm(r)"],
  [1, 1.7e9, "sum(r**2)"],
])("a black-box fit of degree %i from %d is solved, or not called optimal", (degree, first, minimize) => {
  const y = [100, 130, 135, 150, 200, 190, 240];
  const define = { r: "t[:, None]**arange(len(b)) @ b - y" };
  const problem = {
    variables: { b: { size: degree + 1 } },
    data: { y, t: y.map((_, i) => first + 4 * i) },
    define,
    minimize,
  };
  const { status, objective } = solveNow(problem, { structure: false });
  expect(status === "optimal" && objective > 1.00001 * solveNow(problem).objective).toBe(false);
});

test("square-root complementarity is nearly always solved, and never wrongly certified at its apex", () => {
  const outcomes = Array.from({ length: 10 }, (_, seed) => {
    const { unit, vector } = dataFrom(seed);
    const held = vector(6, unit);
    const side = { size: 6, lower: 0, start: 0.1 };
    const problem = {
      variables: { buy: side, sell: side },
      data: { held, mu: vector(6, () => 3 + 5 * unit()), risk: vector(6, () => 10 + 20 * unit()) },
      define: { w: "held / sum(held) + buy - sell" },
      minimize: "risk @ w**2 - mu @ w + 1.2 * sum(buy + sell)",
      subjectTo: ["sum(w) == 1"],
    };
    // The fee already keeps an asset from being both bought and sold, so the exclusion changes no optimum.
    const subjectTo = [...problem.subjectTo, "sqrt(buy**2 + sell**2) - buy - sell == 0"];
    const { status, objective } = solveNow({ ...problem, subjectTo });
    return { status, right: Math.abs(objective - solveNow(problem).objective) < 1e-6 };
  });
  expect(outcomes.filter(({ status, right }) => status === "optimal" && !right)).toEqual([]);
  expect(outcomes.filter(({ right }) => right).length).toBeGreaterThanOrEqual(8);
});

test.each([
  [2, "X[0, 0] - X[1, 1]", "X >> 0"],
  [2, "1e-6 * (X[0, 0] - X[1, 1])", "lambda_min(X) >= 0"],
  [3, "X[0, 0] - X[1, 1] + X[2, 2]", "X >> 0"],
])("constraints that only rounding meets certify nothing: %i, %s, %s", (n, minimize, cone) => {
  // Every feasible X has X[0, 0] == X[1, 1], so the optimum is 0.
  const subjectTo = ["X == X.T", cone, "sum(X[:2, :2]) == 0"];
  const { status, objective } = solveNow({ variables: { X: { size: [n, n] } }, minimize, subjectTo });
  expect(
    status === "stalled" || (status === "optimal" && Math.abs(objective) < 1e-7),
    `${status} ${objective}`,
  ).toBe(true);
});

test("a semidefinite constraint in small units is not broken for gain, within the tolerance", () => {
  const { falseClaim, violation } = solvePerturbed(
    loadFixture("semidefinite-cut-of-a-pentagon"),
    4,
    undefined,
    true,
  );
  expect(falseClaim).toBe(false);
  expect(violation).toBeLessThan(1e-7);
});

test("the logarithm of an exponential that has underflowed is not called unbounded", () => {
  const problem = {
    variables: { t: { lower: 1e-6, upper: 1, start: 1 } },
    minimize: "t + t * log(exp(-1 / t))",
  };
  expect(solveNow(problem)).toMatchObject({
    status: expect.not.stringMatching("unbounded"),
    objective: expect.closeTo(-1, 2),
  });
});

test.each([
  ["6 * logsumexp(z) - [1, 2, 3] @ z", [1, 2, 3]],
  ["logsumexp(z) - [0.2, 0.3, 0.5] @ z", [0.2, 0.3, 0.5]],
  ["60 * logsumexp(z) - [11, 22, 27] @ z", [11, 22, 27]],
  ["10 * logsumexp(z / 3) - [1, 2, 7] @ z / 3", [1, 2, 7]],
  ["[5, 1, 9, 2] @ (logsumexp(z) - z)", [5, 1, 9, 2]],
])("rounding far along a flat direction is no gain: %s", (minimize, counts) => {
  const total = counts.reduce((all, count) => all + count);
  const entropy = counts.reduce((all, count) => all - count * Math.log(count / total), 0);
  const { status, objective, variables } = solveNow({ variables: { z: { size: counts.length } }, minimize });
  expect([status, objective]).toEqual(["optimal", expect.closeTo(entropy, 8)]);
  expect(Math.max(...variables.z.map(Math.abs))).toBeLessThan(10);
});

test.each([
  { variables: { x: { lower: 1, start: 3 } }, minimize: "100 * x**-0.05" },
  { variables: { x: { lower: 0, upper: 400 } }, maximize: "exp(x)" },
  { variables: { x: { start: 1 } }, maximize: "exp(x)", subjectTo: ["x <= 1000"] },
  { variables: x(10, { lower: 1, upper: 1e16 }), maximize: "prod(x)" },
])("an objective with a limit is not unbounded, however far it goes: %j", (problem) => {
  expect(solveNow(problem).status).toMatch(/optimal|stalled/);
});

test("a pole is unbounded, with no ray", () => {
  const { status, ray } = solveNow({ variables: { x: { lower: 0, start: 1 } }, minimize: "log(x)" });
  expect([status, ray]).toEqual(["unbounded", undefined]);
});

test.each(["max(0, -sqrt(x**2 - 1))", "pos(-sqrt(abs(x) - 1))", "min(sqrt(x**2 - 1), 0)"])(
  "a piece that never wins can still split the domain: %s",
  (term) => {
    // The best point is −1, on the other side of the hole.
    const result = solveNow({ variables: { x: { start: 2 } }, minimize: `(x + 0.5)**2 + ${term}` });
    expect(result.global).toBe(false);
  },
);
