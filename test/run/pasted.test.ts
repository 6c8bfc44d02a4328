import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import {
  dataFrom,
  solveInSlices,
  solveNow,
  startDense,
  startInterior,
  sum,
  withoutSlices,
} from "./support.ts";

/** Models as users of CVXPY and SciPy write them. The optima are analytic, or SciPy's on a smooth restatement. */
const MODELS = JSON.parse(
  readFileSync(new URL("../../fixtures/pasted-models.json", import.meta.url), "utf8"),
);

function expectOptimum(result, optimum) {
  expect(result.status, result.message).toBe("optimal");
  expect(Math.abs(result.objective - optimum)).toBeLessThan(1e-7 * Math.max(1, Math.abs(optimum)));
}

test.each(MODELS)("$problem.name", ({ problem, optimum }) => {
  const result = solveNow(problem);
  expectOptimum(result, optimum);
  expect(result.warnings).toBeUndefined();
});

const y = dataFrom(6).vector(6);
const x = { x: { size: 6 } };
const X = { X: { size: [4, 4] } };
const half = sum(y.map((v) => v * v)) / 2;
const dualNorm = (p) => sum(y.map((v) => Math.abs(v) ** (p / (p - 1)))) ** (1 - 1 / p);
/** `A` is symmetric, with the eigenvalues 3, 1, −1 and −2. */
const define = { Q: "eye(4) - outer([1, 2, 3, 4], [1, 2, 3, 4]) / 15", A: "Q @ diag([3, 1, -1, -2]) @ Q" };

// biome-ignore format: a table
const EDGES = [
  ["an entropy with entries forced to 0", { variables: x, maximize: "sum(entr(x))", subjectTo: ["sum(x) == 1", "sum(x[:3]) == 1"] }, Math.log(3)],
  ["an entropy from an entry of 1e-40", { variables: { x: { start: y.map((v, i) => (i ? Math.exp(v - 1) : 1e-40)) } }, maximize: "sum(entr(x)) + y @ x" }, sum(y.map((v) => Math.exp(v - 1)))],
  ["a cube on its domain", { variables: x, minimize: "sum(cp.power(x, 3)) + y @ x" }, sum(y.map((v) => -2 * (Math.max(0, -v) / 3) ** 1.5))],
  ["a geometric mean from 0", { variables: x, maximize: "geo_mean(x)", subjectTo: ["exp(y) @ x <= 6"] }, Math.exp(-sum(y) / 6)],
  ["a harmonic mean from 0", { variables: x, maximize: "harmonic_mean(x)", subjectTo: ["sum(x) <= 6"] }, 1],
  ["an inverse far from the start", { variables: x, minimize: "sum(inv_pos(x - 100 * y) + x)" }, 12 + 100 * sum(y)],
  ...[1.1, 1.5, 3].flatMap((p) => [
    [`the ball of order ${p}`, { variables: x, maximize: "y @ x", subjectTo: [`norm(x, ${p}) <= 1`] }, dualNorm(p)],
    [`the apex of order ${p}`, { variables: { x: { size: 6, start: 1 } }, minimize: `sum_squares(x - y) / 2 + ${1.1 * dualNorm(p)} * norm(x, ${p})` }, half],
  ]),
  ["a double eigenvalue of 0", { variables: X, minimize: "sum_squares(X - A)", subjectTo: ["X >> 0"] }, 5],
  ["a semidefinite limit from above, in a loop", { variables: X, minimize: "sum_squares(X - A)", subjectTo: ["X << k * eye(4) for k in range(2)"] }, 10],
  ["a double singular value", { variables: X, minimize: "sum_squares(X - A) / 2 + 2 * sigma_max(X)" }, 4.25],
  ["a rank of 2", { variables: X, minimize: "sum_squares(X - A) / 2 + 1.5 * normNuc(X)" }, 6.25],
  ["a determinant whose first feasible point is indefinite", { variables: X, maximize: "log_det(X)", subjectTo: ["X == X.T", "diag(X) == 1", "diag(X, 1) == 0.9"] }, 3 * Math.log(0.19)],
  ["a determinant in a constraint", { variables: X, minimize: "trace(X)", subjectTo: ["X == X.T", "log_det(X) >= 4"] }, 4 * Math.E],
  ["sorted entries that all tie", { variables: x, minimize: "sum_squares(x - y) / 2 + 9 * linspace(-1, 1, 6) @ sort(x)" }, half - sum(y) ** 2 / 12],
  ["a median among ties", { variables: x, minimize: "sum_squares(x - y) / 2 + 9 * norm(x - median(x), 1)" }, half - sum(y) ** 2 / 12],
  ["breakpoints", { variables: x, minimize: "sum(interp(x, [0, 1, 2, 3], [0, 1, 3, 7])) - (2 + y) @ x", subjectTo: ["0 <= x <= 3"] }, sum(y.map((v) => Math.min(...[0, 1, 3, 7].map((cost, k) => cost - (2 + v) * k))))],
  ["a start at the jump of a sign", { variables: x, minimize: "sum((sign(x) * sqrt(x**2 + 4 * abs(x)) - 1)**2)" }, 0],
];

describe.each([
  ["dense", startDense],
  ["interior-point", startInterior],
])("the %s method certifies", (_, start) => {
  test.each(EDGES)("%s", (_, problem, optimum) => {
    expectOptimum(solveNow({ ...problem, data: { y }, define }, {}, start), optimum);
  });
});

test("a matrix of rank 1 is completed, though its multipliers are not unique", () => {
  const u = dataFrom(3).vector(6);
  const problem = {
    variables: { X: { size: [6, 6] } },
    data: { u },
    define: { known: "(arange(6)[:, None] - arange(6)) % 6 != 1", M: "outer(sign(u), sign(u))" },
    minimize: "cp.norm(X, 'nuc')",
    subjectTo: ["X[known] == M[known]"],
  };
  expectOptimum(solveNow(problem), 6);
});

test.each(EDGES.filter(([name]) => /indefinite|double eigen|rank|apex of order 3/.test(name)))(
  "%s is solved to the same bits when paused at every step",
  (_, rest) => {
    const problem = { ...rest, data: { y }, define };
    expect(withoutSlices(solveInSlices(problem, {}, { budgetMs: 1e-9 }).at(-1))).toEqual(
      withoutSlices(solveNow(problem)),
    );
  },
);

test("a semidefinite constraint that only rounding meets is no way to be unbounded", () => {
  const withCorner = (corner) =>
    solveNow({ variables: { x: {}, y: {} }, minimize: "x", subjectTo: [`[[${corner}, x], [x, y]] >> 0`] });
  expect(withCorner(0).status).toBe("stalled");
  expect(withCorner(1).status).toBe("unbounded");
});

test.each(["X[0, 1] >= 2", "X[0, 1] == 1"])("`log_det` is named when %s leaves it no domain", (corner) => {
  const subjectTo = ["X == X.T", "diag(X) == 1", corner];
  expect(solveNow({ variables: { X: { size: [2, 2] } }, maximize: "log_det(X)", subjectTo })).toMatchObject({
    status: "failed",
    message: expect.stringMatching(/no positive definite matrix.*`log_det\(X\)`/),
  });
});

test("a distribution that is lacking is named, and `stats` can still be the user's own name", () => {
  const problem = { variables: { a: {} }, data: { stats: [1, 3] } };
  expect(() => solveNow({ ...problem, minimize: "stats.gamma.logpdf(1, a)" })).toThrow(
    "`gamma.logpdf` is not supported",
  );
  expectOptimum(solveNow({ ...problem, minimize: "(a - stats.T.mean())**2 + stats.sum()" }), 4);
});

test("the relaxation of a median is left once it is solved", () => {
  const result = solveNow({
    variables: { x: { size: 300 } },
    minimize: "sum_squares(x - sin(arange(300)**2))",
    subjectTo: ["median(x) >= 0.5"],
  });
  expect(result.status).toBe("optimal");
  // The global optimum is 5.34, and there is a local one for each choice of the upper half.
  expect(result.objective).toBeLessThan(7);
  expect(result.counts.iterations).toBeLessThan(25);
});
