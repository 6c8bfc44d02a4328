import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { formatResult } from "../../src/cli/report.ts";
import { check, minimize, prepare, solve } from "../../src/index.ts";
import { compile } from "../../src/language/compile.ts";
import { answerCsv } from "../../src/result/csv.ts";
import { resultSchema } from "../../src/result/result.ts";
import { Run } from "../../src/run/run.ts";
import {
  dataFrom,
  solveInSlices,
  solveNow,
  startDense,
  startInterior,
  sum,
  withoutSlices,
} from "./support.ts";

/** standard-errors.py made these with SciPy's `curve_fit`. */
const { data, covariances } = JSON.parse(
  readFileSync(new URL("../../fixtures/standard-errors.json", import.meta.url), "utf8"),
);
const ERRORS = { standardErrors: true };
const LIKELIHOOD = { standardErrors: "likelihood" };
const RISE = {
  variables: { a: { start: 4 }, k: { start: 1 } },
  data,
  define: { "f(t)": "a * (1 - exp(-k * t))", r: "y - f(t)", w: "1 / sigma**2" },
};
const OFFSET = {
  variables: { ...RISE.variables, c: {} },
  data,
  define: { ...RISE.define, r: "y - f(t) - c" },
  minimize: "sum(r**2)",
};

function expectCovariance(result, wanted, digits = 5) {
  expect(result.status).toBe("optimal");
  const errors = wanted.map((row, i) => Math.sqrt(row[i]));
  const scaled = (matrix) =>
    matrix.flatMap((row, i) => row.map((entry, j) => (entry ?? NaN) / (errors[i] * errors[j] || 1)));
  expect(scaled(result.covariance)).toEqual(scaled(wanted).map((entry) => expect.closeTo(entry, digits)));
  expect(Object.values(result.standardErrors).flat(2)).toEqual(
    result.covariance.map((row, i) => Math.sqrt(row[i])),
  );
}

describe("a sum of squares has the covariance that curve_fit gives", () => {
  test.each([
    "sum(r**2)",
    "r @ r",
    "sum(r * r)",
    "sum_squares(r)",
    "norm(r)",
    "norm(r)**2",
    "norm(r)**3",
    "mean(r**2)",
    "sqrt(mean(r**2))",
    "sqrt(sum(r**2) + 3)",
    "0.5 * sum(r**2) + 7",
    "sum(r**2) / 2 - 2**2",
    "sum(abs(r)**2)",
    "(y - f(t)) @ (y - f(t))",
    "sum((y[i] - f(t[i]))**2 for i in range(len(t)))",
    "6.5 * log(sum(r**2) / 13)",
    "sum(r[:5]**2) + sum(r[5:]**2)",
    "sum((r**2)[:2]) + sum((r**2)[2:])",
    "np.dot(r, r)",
    "1e-6 * sum(r**2)",
  ])("%s", (minimize) => {
    const result = solveNow({ ...RISE, minimize }, ERRORS);
    expectCovariance(result, covariances.plain);
    expect(result.warnings).toBeUndefined();
  });

  test.each([
    "sum((r / sigma)**2)",
    "sum(w * r**2)",
    "sum(r**2 * w)",
    "sum(r**2 / sigma**2)",
    "w @ r**2",
    "r**2 @ w",
    "sum(w * r * r)",
    "r @ (w * r)",
    "r @ diag(w) @ r",
    "norm(r / sigma)",
    "sqrt(w @ r**2)",
    "average(r**2, weights=w)",
  ])("%s", (minimize) => expectCovariance(solveNow({ ...RISE, minimize }, ERRORS), covariances.weighted));

  test.each(["r @ W @ r", "quad_form(r, W)", "(y - f(t) - c) @ W @ (y - f(t) - c) / 2"])("%s", (minimize) =>
    expectCovariance(solveNow({ ...OFFSET, minimize }, ERRORS), covariances.correlated),
  );

  test("maximised as R²", () => {
    const maximize = "1 - sum(r**2) / sum((y - mean(y))**2)";
    expectCovariance(solveNow({ ...RISE, maximize }, ERRORS), covariances.plain);
  });

  test("with residuals that are variables", () => {
    const variables = { ...RISE.variables, e: { size: 13 } };
    const result = solveNow({ ...RISE, variables, minimize: "e @ e", subjectTo: ["e == r"] }, ERRORS);
    expect(result.covariance[1][0] / covariances.plain[1][0]).toBeCloseTo(1, 5);
  });

  test("in calendar years, where JᵀJ has no digits left", () => {
    const noise = dataFrom(3).vector(30);
    const cubic = (origin) => {
      const data = { t: noise.map((_, i) => origin + i), y: noise };
      return solveNow(
        { variables: { p: { size: 4 } }, data, minimize: "sum_squares(polyval(p, t) - y)" },
        ERRORS,
      );
    };
    expect(cubic(1990).standardErrors.p[0] / cubic(-15).standardErrors.p[0]).toBeCloseTo(1, 5);
  });

  test("with more rows than a block of the factorisation", () => {
    const y = dataFrom(4).vector(700);
    const { standardErrors, objective } = solveNow(
      { variables: { m: {} }, data: { y }, minimize: "sum((y - m)**2)" },
      ERRORS,
    );
    expect(standardErrors.m).toBeCloseTo(Math.sqrt(objective / 699 / 700), 12);
  });
});

describe.each([
  ["dense", startDense],
  ["interior", startInterior],
])("limits, with the %s method", (_, start) => {
  const fitWith = (variables, subjectTo) =>
    solveNow({ ...OFFSET, variables: { ...OFFSET.variables, ...variables }, subjectTo }, ERRORS, start);
  const [[aa, ac], [, cc]] = covariances.kFixed;
  const withFixedK = [
    [aa, 0, ac],
    [0, 0, 0],
    [ac, 0, cc],
  ];

  test("those that are not active change nothing", () => {
    const result = fitWith({ k: { start: 1, lower: 0, upper: 5 }, c: { lower: -1, upper: 1 } }, [
      "a + c <= 20",
    ]);
    expectCovariance(result, covariances.inactiveBounds);
  });

  test("a variable on its bound counts as fixed, with a warning", () => {
    const result = fitWith({ k: { upper: 0.6, start: 0.5 } });
    expectCovariance(result, withFixedK);
    expect(result.warnings).toEqual([expect.stringContaining("A bound holds `k`")]);
    expect(fitWith({ k: { lower: 0.6, upper: 0.6 } }).warnings).toBeUndefined();
  });

  test.each([["k <= 0.6"], ["k == 0.6", "2 * k == 1.2"], ["k**2 <= 0.36"], ["abs(k) <= 0.6"]])(
    "%s",
    (...rows) => expectCovariance(fitWith({}, rows), withFixedK),
  );

  test.each(["a + c == 4.8", "a + c <= 4.8"])("%s", (row) => {
    const [[aa, ak], [, kk]] = covariances.cEliminated;
    expectCovariance(fitWith({}, [row]), [
      [aa, ak, -aa],
      [ak, kk, -ak],
      [-aa, -ak, aa],
    ]);
  });

  test("the corner of a 1-norm holds its zeros", () => {
    const problem = {
      variables: { p: { size: 3 } },
      data: { y: [3, 2.5, 0.1, 0.2] },
      subjectTo: ["norm1(p) <= 2"],
    };
    const result = solveNow({ ...problem, minimize: "sum_squares(y - p[[0, 1, 2, 2]])" }, ERRORS, start);
    const half = result.objective / 3 / 2;
    expectCovariance(result, [
      [half, -half, 0],
      [-half, half, 0],
      [0, 0, 0],
    ]);
  });
});

test("a tiny variable is not taken to be on its bound", () => {
  const define = { r: "y - a * (1 - exp(-1e9 * k * t))" };
  const variables = { a: { start: 4 }, k: { start: 1e-9, lower: 0 } };
  const { standardErrors } = solveNow({ variables, data, define, minimize: "r @ r" }, ERRORS);
  expect((1e9 * standardErrors.k) / Math.sqrt(covariances.plain[1][1])).toBeCloseTo(1, 4);
});

describe("what the data does not determine", () => {
  test.each([
    ["a * b", {}],
    ["a + b", {}],
    ["a - b", { lower: 0, start: 0 }],
  ])("is null in %s, and the rest keep their errors", (height, b) => {
    const variables = { ...RISE.variables, b: { start: 1, ...b }, unused: { lower: 0 } };
    const define = { r: `y - (${height}) * (1 - exp(-k * t))` };
    for (const [minimize, options, wanted] of [
      ["r @ r", ERRORS, covariances.plain],
      ["sum((r / sigma)**2) / 2", LIKELIHOOD, covariances.absolute],
    ]) {
      const result = resultSchema.strict().parse(solveNow({ variables, data, define, minimize }, options));
      expect(result.standardErrors).toEqual({ a: null, k: expect.any(Number), b: null, unused: null });
      expect(result.standardErrors.k / Math.sqrt(wanted[1][1])).toBeCloseTo(1, options === ERRORS ? 5 : 1);
      expect(result.covariance[1]).toEqual([null, expect.any(Number), null, null]);
      expect(result.warnings).toEqual([expect.stringContaining("does not determine `a`, `b`, `unused`")]);
    }
  });

  test("two points say nothing of a line's noise", () => {
    const result = solveNow(
      { variables: { p: { size: 2 } }, minimize: "sum((p[0] + p[1] * [1, 2] - [3, 5])**2)" },
      ERRORS,
    );
    expect(result.standardErrors).toEqual({ p: [null, null] });
    expect(result.warnings).toEqual([expect.stringContaining("no more residuals")]);
  });

  test("scores that can all shift together", () => {
    const result = solveNow(
      { variables: { z: { size: 3 } }, minimize: "6 * logsumexp(z) - [1, 2, 3] @ z" },
      LIKELIHOOD,
    );
    expect(result.standardErrors).toEqual({ z: [null, null, null] });
    expect(result.warnings.at(-1)).toContain("does not determine `z[0]`, `z[1]`, `z[2]`");
  });

  test("an infeasible fit has none", () => {
    const result = solveNow({ ...OFFSET, subjectTo: ["a + k >= 2", "a + k <= 1"] }, ERRORS);
    expect([result.status, result.standardErrors]).toEqual(["infeasible", undefined]);
    expect(result.warnings).toEqual([expect.stringContaining("no minimum was found")]);
  });
});

describe("a likelihood", () => {
  const y = dataFrom(5)
    .vector(40)
    .map((noise) => 10 + 2 * noise);
  const variance = sum(y.map((each) => (each - sum(y) / 40) ** 2)) / 40;
  const variables = { m: { start: 9 }, s: { start: 1, lower: 0.01 } };

  test.each([
    { minimize: "sum(log(s) + (y - m)**2 / (2 * s**2))" },
    { maximize: "-40 * log(s) - norm(y - m)**3 / norm(y - m) / s**2 / 2" },
  ])("of a normal sample: %j", (goal) =>
    expectCovariance(solveNow({ variables, data: { y }, ...goal }, LIKELIHOOD), [
      [variance / 40, 0],
      [0, variance / 80],
    ]),
  );

  test.each([
    [
      "shares that add up to 1",
      { maximize: "n @ log(p)", subjectTo: ["sum(p) == 1"] },
      (p, q, same) => (same * p - p * q) / 100,
    ],
    [
      "their roots, on a sphere",
      { maximize: "n @ log(p**2)", subjectTo: ["norm(p) == 1"] },
      (p, q, same) => (same - Math.sqrt(p * q)) / 400,
    ],
  ])("of %s", (_, stated, entry) => {
    const shares = [0.2, 0.3, 0.5];
    const problem = {
      variables: { p: { size: 3, lower: 0, start: 0.4 } },
      data: { n: [20, 30, 50] },
      ...stated,
    };
    const wanted = shares.map((p, i) => shares.map((q, j) => entry(p, q, Number(i === j))));
    expectCovariance(solveNow(problem, LIKELIHOOD), wanted);
  });

  test.each(["logaddexp(0, z)", "log(1 + exp(z))", "logsumexp([0, z])"])("of odds, with %s", (softplus) => {
    for (const wins of [30, 50]) {
      const result = solveNow(
        { variables: { z: { start: 1 } }, minimize: `100 * ${softplus} - ${wins} * z` },
        LIKELIHOOD,
      );
      expectCovariance(result, [[1 / wins + 1 / (100 - wins)]]);
    }
  });

  test("with its minimum at a kink has no errors", () => {
    const result = solveNow({ variables: { m: {} }, minimize: "sum(abs([1, 2, 7] - m))" }, LIKELIHOOD);
    expect(result.standardErrors).toEqual({ m: null });
    expect(result.warnings).toEqual([expect.stringContaining("not smooth")]);
  });
});

describe("what is refused", () => {
  test.each([
    "sum(abs(r))",
    "sum(r**4)",
    "sum(r**2) + a",
    "sum(r**2) - a**2",
    "-sum(r**2)",
    "-norm(r)",
    "norm(r, 3)",
    "max(r**2)",
    "norm(r[:5]) + norm(r[5:])",
    "sum(huber(r, 1))",
    "sum(r**2) / a",
    "r[1:] @ r[:-1]",
    "r @ -W @ r",
    "a",
    "3",
  ])("%s", (minimize) => {
    const errors = [{ pointer: "/options/standardErrors", message: expect.stringContaining('"likelihood"') }];
    expect(() => check({ ...OFFSET, minimize, options: ERRORS })).toThrow(
      expect.objectContaining({ errors }),
    );
  });

  test("callbacks", () =>
    expect(minimize({ objective: ([a]) => a * a, start: [1], options: ERRORS })).rejects.toThrow(
      "as an expression",
    ));

  test("a covariance that would not fit in memory", () => {
    const problem = { variables: { p: { size: 2000 } }, minimize: "sum((p - 1)**2)" };
    const limits = { memoryBytes: 85e6 };
    expect(check(problem, { limits }).valid).toBe(true);
    expect(() => check(problem, { limits, options: ERRORS })).toThrow(/covariance of 2000 variables.*85 MB/);
  });
});

describe("a run", () => {
  test.each([1, 3])(
    "of %i starts has the same answer with them, and the same errors however it is sliced",
    (starts) => {
      const whole = solveNow(OFFSET, { ...ERRORS, starts });
      const { standardErrors: _, covariance: __, ...rest } = whole;
      expectCovariance(whole, covariances.offset);
      expect(rest).toEqual(solveNow(OFFSET, { starts }));
      const results = solveInSlices(OFFSET, { ...ERRORS, starts }, { sliceIterations: 2 });
      expect(withoutSlices(results.at(-1))).toEqual(withoutSlices(whole));
    },
  );

  test("counts their work and memory, and keeps them when it is saved at its end", () => {
    const problem = compile({ ...OFFSET, options: ERRORS });
    const [plain, run] = [Run.start(compile(OFFSET)), Run.start(problem)];
    for (const each of [plain, run]) each.advance();
    expect([run.totalMs > plain.totalMs, run.bytes > plain.bytes]).toEqual([true, true]);
    expect(Run.restore(problem, structuredClone(run.state)).result()).toEqual(run.result());
  });

  test("of a prepared model follows its data", async () => {
    const first = { ...data, t: data.t.map((t) => t + 1), sigma: data.sigma.map(() => 1) };
    const problem = { ...RISE, data: first, minimize: "sqrt(w @ r**2 + 1)", options: ERRORS };
    const model = prepare(problem, { parameters: ["t", "sigma"] });
    await model.solve();
    expectCovariance(await model.solve({ data: { t: data.t } }), covariances.plain);
    expectCovariance(await model.solve({ data: { t: data.t, sigma: data.sigma } }), covariances.weighted);
  });

  test("shows them in its report and its CSV", async () => {
    const result = await solve(
      "variables m, idle\nminimize sum(([1, 3] - m)**2)\noptions standardErrors = true",
    );
    expect(formatResult(result, 0, false)).toMatch(
      /value +standard error.*\nm +2 +1 .*\nidle +0 +undetermined/,
    );
    expect(answerCsv(result)).toMatch(
      /,shadow price,standard error\n.*\nvariable,m,,,[\d.]+,0,,,(1|0\.9999)[\d.]*\nvariable,idle,,,0,0,,,$/s,
    );
  });
});
