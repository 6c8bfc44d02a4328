/** The paper's own statements, on random problems of its class. Gradients here are worked out by hand. */

import { Matrix, solve } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { loadFixtures } from "../../bench/fixtures.ts";
import { compile } from "../../src/language/compile.ts";
import { createFindings } from "../../src/solver/findings.ts";
import { advance } from "../../src/solver/loop.ts";
import { alpha } from "../../src/solver/sqp/bundle/bundle.ts";
import { M1, M2 } from "../../src/solver/sqp/classic/search.ts";
import { createSurface } from "../../src/solver/sqp/classic/surface.ts";
import { LocalModel } from "../../src/solver/sqp/local-model.ts";
import { TapeOracle } from "../../src/solver/sqp/tape-oracle/tape-oracle.ts";
import { sqpWorkspace } from "../../src/solver/sqp/workspace.ts";
import { dataFrom, solveNow, sum, times } from "../run/support.ts";
import { taskOf } from "./support.ts";

const N = 7;
const SEEDS = [1, 2, 3, 4, 5, 6];
/** Of a sum of products of the gradients, which are about 10. */
const ROUNDING = 100 * Number.EPSILON;
const ITERATIONS = 40;
const dot = (a, b) => sum(Array.from(a, (value, j) => value * b[j]));

function begin(stated, options) {
  const problem = compile({ ...stated, options });
  const oracle = new TapeOracle(problem, problem.options.structure && problem.options.method === "metric");
  const findings = createFindings(problem.start, problem.rowLower.length, false);
  const method = sqpWorkspace(oracle, problem.options.method).begin(taskOf(problem, findings), {
    x: problem.start,
  });
  const loop = {
    phase: "start",
    step() {
      loop.phase = advance(() => method, taskOf(problem, findings)) ? "done" : method.phase;
    },
  };
  return { problem, oracle, findings, loop, stage: () => method.save().stage };
}

/** Minimise ‖Ax − b‖₁ + ‖x‖² with W x² = level and x ≥ 0, from a feasible start. */
function instance(seed) {
  const { unit, vector, matrix } = dataFrom(seed);
  const [A, b, W, start] = [
    matrix(5, N),
    vector(5),
    matrix(2, N, () => 0.2 + unit()),
    vector(N, () => 0.5 + unit()),
  ];
  const level = times(
    W,
    start.map((value) => value * value),
  );
  const stated = {
    variables: { x: { lower: 0, start } },
    data: { A, b, W, level },
    minimize: "norm(A @ x - b, 1) + x @ x",
    subjectTo: ["W @ x**2 == level"],
  };
  const run = begin(stated, { method: "classic", maxIterations: ITERATIONS });
  const residuals = (x) => times(A, x).map((value, i) => value - b[i]);
  const basic = () => [...Array(N).keys()].filter((j) => run.stage().descent.direction.basic[j]);
  const jacobian = (x) => new Matrix(W.map((row) => row.map((w, j) => 2 * w * x[j])));
  return {
    ...run,
    basic,
    f: (x) => sum(residuals(x).map(Math.abs)) + dot(x, x),
    g: (x) =>
      Array.from(x, (value, j) => 2 * value + sum(residuals(x).map((r, i) => Math.sign(r) * A[i][j]))),
    onKink: (x) => residuals(x).some((r) => Math.abs(r) < 1e-13),
    h: (x) =>
      times(
        W,
        x.map((value) => value * value),
      ).map((value, i) => value - level[i]),
    /** (2.6), with zeros at the basic variables. */
    reduce(g, x, I = basic()) {
      const y = solve(jacobian(x).subMatrixColumn(I).transpose(), Matrix.columnVector(I.map((j) => g[j])));
      return jacobian(x)
        .transpose()
        .mmul(y)
        .to1DArray()
        .map((value, j) => (I.includes(j) ? 0 : g[j] - value));
    },
  };
}

describe.each(SEEDS)("on random problem %i", (seed) => {
  test("(2.6) is the gradient of the reduced function", () => {
    const { problem, oracle, loop, stage, f, g, basic } = instance(seed);
    while (loop.phase !== "direction") loop.step();
    const { at, direction } = stage().descent;
    const model = new LocalModel(oracle.size);
    oracle.linearise(at.x, at.multipliers, false, model);
    const surface = createSurface(
      oracle,
      at,
      () => model,
      problem.options.feasibilityTolerance,
      direction.basic,
    );
    const reduced = new Float64Array(surface.size);
    surface.reduce(Float64Array.from(g(at.x)), reduced);
    expect(basic()).toHaveLength(2);
    for (let j = 0; j < N; j++) {
      if (direction.basic[j]) continue;
      const along = (t) => {
        const trial = structuredClone(at);
        expect(surface.follow(new Float64Array(surface.size).with(j, 1), t, trial)).toBe(true);
        return f(trial.x);
      };
      expect(reduced[j]).toBeCloseTo((along(1e-5) - along(-1e-5)) / 2e-5, 5);
    }
  });
});

/** Runs an instance, and notes for each iteration what was known before its line search and after it. */
function iterationsOf(seed) {
  const problem = instance(seed);
  const { loop, stage } = problem;
  const { counts } = problem.findings;
  while (loop.phase !== "linearise") loop.step();
  const { at, bundle, search } = stage().descent;
  const cut = (slot) => ({
    g: bundle.gradients.slice(slot * N, (slot + 1) * N),
    at: bundle.points.slice(slot * N, (slot + 1) * N),
    weight: bundle.weight[slot],
    alpha: alpha(bundle, slot, at),
    aggregated: bundle.spread[slot] > 0,
  });
  const iterations = [];
  while (counts.iterations < ITERATIONS) {
    while (loop.phase === "linearise" || loop.phase === "direction") loop.step();
    if (loop.phase !== "search") break;
    const { direction, descent } = stage().descent;
    const [x, I, before] = [at.x.slice(), problem.basic(), { ...counts }];
    const known = {
      ...problem,
      x,
      I,
      k: counts.iterations + 1,
      S: descent.proposal.decrease,
      u: direction.u,
      epsilon: direction.epsilon,
      radius: search.radius,
      firstTrial: search.t,
      d: Array.from(x, (_, j) => (I.includes(j) ? 0 : direction.tangent[j])),
      cuts: [...bundle.stamp.keys()].filter((slot) => bundle.stamp[slot] > 0).map(cut),
    };
    while (loop.phase === "search") loop.step();
    const step = ["maximal", "serious", "null"].find(
      (kind) => counts[`${kind}Steps`] > before[`${kind}Steps`],
    );
    const after = {
      y: search.trial.x.slice(),
      next: at.x.slice(),
      nextEpsilon: stage().descent.direction.epsilon,
    };
    const newest = cut(bundle.stamp.indexOf(bundle.clock)).g;
    iterations.push({ ...known, ...after, step, newest, t: search.t, trials: search.trials });
  }
  return iterations;
}

describe("in every iteration on those problems", () => {
  const iterations = SEEDS.flatMap(iterationsOf);
  const less = (a, b) => Array.from(a, (value, j) => value - b[j]);
  const ofKind = (step) => {
    const found = iterations.filter((iteration) => iteration.step === step);
    expect(found.length).toBeGreaterThan(5);
    return found;
  };

  test("each cut is a subgradient, and its α is (2.13) or Mifflin's term", () => {
    for (const { x, f, cuts } of iterations) {
      for (const { g, at, alpha } of cuts.filter(({ aggregated }) => !aggregated)) {
        const error = f(x) - f(at) - dot(g, less(x, at));
        const square = dot(less(x, at), less(x, at));
        expect(error).toBeGreaterThan(-1e-12);
        expect(alpha).toBeGreaterThan(error - 1e-12);
        expect(alpha).toBeLessThan(Math.max(error, 1e-4 * f(x) * square) + 1e-12);
      }
    }
  });

  test("d and S come from an aggregate within ε, and Theorem 2 holds for every cut", () => {
    for (const { x, I, d, S, u, epsilon, cuts, reduce } of iterations) {
      const aggregate = Array.from(x, (_, j) => sum(cuts.map(({ g, weight }) => weight * g[j])));
      const p = reduce(aggregate, x, I);
      expect(d).toEqual(p.map((value, j) => expect.closeTo(value <= 0 ? -value : -x[j] * x[j] * value, 8)));
      expect(S).toBeCloseTo(
        sum(p.map((value, j) => (value <= 0 ? value : x[j] * value) ** 2)) + u * epsilon,
        8,
      );
      expect(sum(cuts.map(({ weight, alpha }) => weight * alpha))).toBeLessThanOrEqual(epsilon * (1 + 1e-6));
      for (const { g, alpha } of cuts)
        expect(dot(d, reduce(g, x, I)) - u * alpha).toBeLessThanOrEqual(-S * (1 - 1e-6) + ROUNDING);
    }
  });

  test("the trial is feasible and within the radius, and ε follows §4.6", () => {
    for (const { y, h, d, t, radius, epsilon, nextEpsilon } of iterations) {
      expect(Math.max(...h(y).map(Math.abs))).toBeLessThan(1e-10);
      expect(Math.min(...y)).toBeGreaterThanOrEqual(0);
      expect(t * Math.hypot(...d)).toBeLessThanOrEqual(radius * (1 + 1e-12));
      expect(nextEpsilon).toBeCloseTo(Math.min(Math.hypot(...d), epsilon), 12);
    }
  });

  test("between iterations ε is only ever halved (§4.4)", () => {
    const halvings = iterations.flatMap(({ k, epsilon }, i) =>
      k > 1 ? [Math.log2(iterations[i - 1].nextEpsilon / epsilon)] : [],
    );
    expect(halvings.filter((count) => count < 0 || !Number.isInteger(count))).toEqual([]);
    expect(Math.max(...halvings)).toBeGreaterThan(0);
  });

  test("a maximal step meets (3.7) at the longest step where ψ exists", () => {
    for (const { x, y, next, f, t, S, firstTrial, trials } of ofKind("maximal")) {
      expect(next).toEqual(y);
      expect(f(y)).toBeLessThanOrEqual(f(x) - M1 * t * S + 1e-12);
      expect(t).toBe(firstTrial / 2 ** trials);
    }
  });

  test("a serious step meets (3.7) and (3.8)", () => {
    for (const { x, y, next, f, t, S, d, I, newest, reduce } of ofKind("serious")) {
      expect(next).toEqual(y);
      expect(f(y)).toBeLessThanOrEqual(f(x) - M1 * t * S + 1e-12);
      expect(dot(d, reduce(newest, y, I))).toBeGreaterThanOrEqual(-M2 * S * (1 + 1e-9));
    }
  });

  test("a null step meets (3.9) and (3.10), and its cut has turned at x too", () => {
    for (const { x, y, next, f, k, S, d, I, epsilon, newest, reduce } of ofKind("null")) {
      expect(next).toEqual(x);
      for (const at of [x, y])
        expect(dot(d, reduce(newest, at, I))).toBeGreaterThanOrEqual(-M2 * S * (1 + 1e-9));
      expect(f(x) - f(y) - dot(newest, less(x, y))).toBeLessThanOrEqual(epsilon / k + 1e-12);
      expect(Math.hypot(...less(x, y))).toBeLessThanOrEqual(1 / k);
    }
  });

  test("each new cut is the gradient at its trial point", () => {
    for (const { y, g, newest } of iterations.filter(({ y, onKink }) => !onKink(y)))
      expect([...newest]).toEqual(g(y).map((value) => expect.closeTo(value, 10)));
  });
});

describe.each([{}, { structure: false }, { method: "classic" }])("with options %j", (options) => {
  test.each(loadFixtures({ sets: ["reduced", "traps"] }))(
    "$name stays within its bounds, and feasible once it is",
    (fixture) => {
      const { problem, oracle, findings, loop, stage } = begin(fixture.problem, {
        ...options,
        maxIterations: 40,
      });
      let outside = 0;
      for (const method of ["objective", "evaluateRows", "subgradient", "linearise", "hessian"]) {
        const original = oracle[method].bind(oracle);
        oracle[method] = (x, ...rest) => {
          if (!x.every((value, j) => value >= problem.lower[j] && value <= problem.upper[j])) outside++;
          return original(x, ...rest);
        };
      }
      const rows = new Float64Array(problem.rowLower.length);
      let worst = 0;
      while (loop.phase !== "done") {
        loop.step();
        if (stage().goal !== "objective") continue;
        const { x } = stage().descent.at;
        oracle.constraints(x, rows);
        const size = Math.max(1, ...x.map(Math.abs));
        for (const [r, value] of rows.entries())
          worst = Math.max(worst, (problem.rowLower[r] - value) / size, (value - problem.rowUpper[r]) / size);
      }
      expect(findings.best.hasObjective).toBe(fixture.expect.status !== "infeasible");
      expect(outside).toBe(0);
      expect(worst).toBeLessThan(1e-9);
    },
  );
});

test("a certificate is found though a short direction has taken ε_k far below the tolerance", () => {
  const [{ problem }] = loadFixtures({ problems: ["norm-sum-products"] });
  const { status, trace } = solveNow(problem, { method: "classic", maxEvaluations: 1000, trace: true });
  expect(status).toBe("optimal");
  expect(trace.at(-1).epsilon).toBeLessThan(1e-9);
});
