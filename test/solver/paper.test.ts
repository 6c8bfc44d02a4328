/** The paper's own statements, on random problems of its class. Gradients here are worked out by hand. */
import { Matrix, solve } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { loadFixtures } from "../../bench/fixtures.ts";
import { compile } from "../../src/model/compile.ts";
import { alpha } from "../../src/solver/bundle.ts";
import { M1, M2 } from "../../src/solver/classic/rule.ts";
import { Surface } from "../../src/solver/classic/surface.ts";
import { Context } from "../../src/solver/context.ts";
import { Solver } from "../../src/solver/solver.ts";
import { init } from "../../src/solver/state.ts";
import { TapeOracle } from "../../src/structure/tape-oracle.ts";
import { dataFrom, sum, times } from "../run/support.ts";

const N = 7;
const SEEDS = [1, 2, 3, 4, 5, 6];
/** Of a sum of products of the gradients, which are about 10. */
const ROUNDING = 100 * Number.EPSILON;
const dot = (a, b) => sum(Array.from(a, (value, j) => value * b[j]));

function begin(stated, options) {
  const problem = compile({ ...stated, options });
  const oracle = new TapeOracle(problem, problem.options.structure && problem.options.method === "metric");
  const state = init(oracle, problem.options);
  return { problem, oracle, state, solver: new Solver(oracle, problem.options, state) };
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
  const run = begin(stated, { method: "classic", maxIterations: 40 });
  const residuals = (x) => times(A, x).map((value, i) => value - b[i]);
  const basic = () => [...Array(N).keys()].filter((j) => run.state.basic[j]);
  const jacobian = (x) => new Matrix(W.map((row) => row.map((w, j) => 2 * w * x[j])));
  return {
    ...run,
    basic,
    f: (x) => sum(residuals(x).map(Math.abs)) + dot(x, x),
    g: (x) =>
      Array.from(x, (value, j) => 2 * value + sum(residuals(x).map((r, i) => Math.sign(r) * A[i][j]))),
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

const centreOf = ({ point, scales }) => ({
  x: point.x,
  value: point.value,
  scale: scales.variable,
  magnitude: scales.objective,
});

describe.each(SEEDS)("on random problem %i", (seed) => {
  test("(2.6) is the gradient of the reduced function", () => {
    const { problem, oracle, state, solver, f, g, basic } = instance(seed);
    while (state.phase !== "direction") solver.step();
    const surface = new Surface(new Context(oracle, problem.options, state));
    const reduced = new Float64Array(surface.size);
    surface.reduce(Float64Array.from(g(state.point.x)), reduced);
    expect(basic()).toHaveLength(2);
    for (let j = 0; j < N; j++) {
      if (state.basic[j]) continue;
      const along = (t) => {
        const trial = structuredClone(state.point);
        expect(surface.follow(new Float64Array(surface.size).with(j, 1), t, trial)).toBe(true);
        return f(trial.x);
      };
      expect(reduced[j]).toBeCloseTo((along(1e-5) - along(-1e-5)) / 2e-5, 5);
    }
  });

  test("Theorem 2 holds for every cut, and each step meets its exit conditions", () => {
    const { state, solver, f, h, basic, reduce } = instance(seed);
    const { bundle, classic, search, counts } = state;
    const cut = (slot) => bundle.gradients.slice(slot * N, (slot + 1) * N);
    while (state.phase !== "done" && counts.iterations < 40) {
      while (state.phase !== "trial" && state.phase !== "done") solver.step();
      if (state.phase === "done" || search.purpose !== "step") break;
      const [x, I, S, epsilon, before] = [
        state.point.x.slice(),
        basic(),
        search.decrease,
        state.epsilon,
        { ...counts },
      ];
      const d = Array.from(x, (_, j) => (I.includes(j) ? 0 : classic.tangent[j]));
      const slots = [...bundle.stamp.keys()].filter((slot) => bundle.stamp[slot] > 0);
      const errors = new Map(slots.map((slot) => [slot, alpha(bundle, slot, centreOf(state))]));

      const p = reduce(
        Array.from(x, (_, j) => sum(slots.map((slot) => bundle.weight[slot] * cut(slot)[j]))),
        x,
      );
      expect(d).toEqual(p.map((value, j) => expect.closeTo(value <= 0 ? -value : -x[j] * x[j] * value, 8)));
      expect(S).toBeCloseTo(
        sum(p.map((value, j) => (value <= 0 ? value : x[j] * value) ** 2)) + classic.price * epsilon,
        8,
      );
      expect(sum(slots.map((slot) => bundle.weight[slot] * errors.get(slot)))).toBeLessThanOrEqual(
        epsilon * (1 + 1e-6),
      );
      for (const slot of slots) {
        expect(dot(d, reduce(cut(slot), x)) - classic.price * errors.get(slot)).toBeLessThanOrEqual(
          -S * (1 - 1e-6) + ROUNDING,
        );
      }

      while (state.phase === "trial") solver.step();
      const y = search.trial.x;
      const g = cut(bundle.stamp.indexOf(bundle.clock));
      const k = before.iterations + 1;
      expect(Math.max(...h(y).map(Math.abs))).toBeLessThan(1e-10);
      expect(Math.min(...y)).toBeGreaterThanOrEqual(0);
      if (counts.nullSteps > before.nullSteps) {
        expect(state.point.x).toEqual(x);
        expect(
          f(x) -
            f(y) -
            dot(
              g,
              x.map((value, j) => value - y[j]),
            ),
        ).toBeLessThanOrEqual(epsilon / k + 1e-12);
        expect(Math.hypot(...x.map((value, j) => value - y[j]))).toBeLessThanOrEqual(1 / k);
      } else {
        expect(state.point.x).toEqual(y);
        expect(f(y)).toBeLessThanOrEqual(f(x) - M1 * search.t * S + 1e-12);
      }
      if (counts.maximalSteps > before.maximalSteps) expect(search.t).toBe(classic.longest);
      else expect(dot(d, reduce(g, y, I))).toBeGreaterThanOrEqual(-M2 * S * (1 + 1e-9));
      expect(state.epsilon).toBeCloseTo(Math.min(Math.hypot(...d), epsilon), 12);
    }
    expect(Math.min(counts.maximalSteps, counts.seriousSteps + counts.nullSteps)).toBeGreaterThan(0);
  });
});

describe.each([{}, { structure: false }, { method: "classic" }])("with options %j", (options) => {
  test.each(loadFixtures({ sets: ["reduced", "traps"] }))(
    "$name stays within its bounds, and feasible once it is",
    (fixture) => {
      const { problem, oracle, state, solver } = begin(fixture.problem, { ...options, maxIterations: 40 });
      let outside = 0;
      for (const method of ["objective", "constraints", "subgradient", "linearise", "hessian"]) {
        const original = oracle[method].bind(oracle);
        oracle[method] = (x, ...rest) => {
          if (!x.every((value, j) => value >= problem.lower[j] && value <= problem.upper[j])) outside++;
          return original(x, ...rest);
        };
      }
      const rows = new Float64Array(problem.rowLower.length);
      let worst = 0;
      while (state.phase !== "done") {
        solver.step();
        if (state.goal !== "optimality") continue;
        oracle.constraints(state.point.x, rows);
        const size = Math.max(1, ...state.point.x.map(Math.abs));
        for (const [r, value] of rows.entries())
          worst = Math.max(worst, (problem.rowLower[r] - value) / size, (value - problem.rowUpper[r]) / size);
      }
      expect(outside).toBe(0);
      expect(worst).toBeLessThan(1e-9);
    },
  );
});
