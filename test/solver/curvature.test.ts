/** What every `Curvature` promises of the matrix M that its factors' vectors V stand for: M⁻¹ = VᵀV. */
import { describe, expect, test } from "vitest";
import { Echelon } from "../../src/linalg/dense/echelon.ts";
import { createFactors } from "../../src/linalg/dense/null-space.ts";
import { copyPoint } from "../../src/solver/point.ts";
import { createBundle, recentre } from "../../src/solver/sqp/bundle/bundle.ts";
import { takeCut } from "../../src/solver/sqp/bundle/cuts.ts";
import { bfgsCurvature } from "../../src/solver/sqp/curvature/bfgs.ts";
import { exactCurvature } from "../../src/solver/sqp/curvature/exact.ts";
import { createSqpIterate } from "../../src/solver/sqp/iterate.ts";
import { TapeOracle } from "../../src/solver/sqp/tape-oracle/tape-oracle.ts";
import { dot, finish, stated } from "./support.ts";

const CURVATURES = {
  exact: (oracle, at) => ({ curvature: exactCurvature(oracle, at) }),
  BFGS(oracle, at) {
    const bundle = createBundle(at.x.length, "metric");
    bundle.centre = takeCut(bundle, oracle, at, at);
    return { curvature: bfgsCurvature(at, bundle, 1e-8, oracle.meter), bundle };
  },
};
const N = 3;

describe.each(Object.entries(CURVATURES))("%s", (_, create) => {
  /** Unconstrained steps −M⁻¹g, each of which the curvature is told the fate of. */
  function walk(minimize) {
    const { problem, start, pointAt } = stated({ variables: { x: { start: [1, -0.5, 0.8] } }, minimize });
    const oracle = new TapeOracle(problem, true);
    const at = createSqpIterate(oracle, start);
    const { curvature, bundle } = create(oracle, at);
    const factors = createFactors(N);
    const vector = (i) => factors.vectors.subarray(i * N, (i + 1) * N);
    function propose() {
      const g = new Float64Array(N);
      oracle.subgradient(at.x, g);
      curvature.begin({ idle: 0, last: null }, factors);
      curvature.beginFactors(factors, 0, () => Math.hypot(...g), Math.hypot(...g));
      const normals = { echelon: new Echelon(N, oracle.meter), equalities: 0 };
      expect(finish(() => curvature.factorise(factors, normals))).toBe("ready");
      for (let i = 0; i < N; i++) factors.coordinates[i] = -dot(vector(i), g);
      const step = g.map((_g, j) =>
        dot(
          factors.coordinates,
          [0, 1, 2].map((i) => vector(i)[j]),
        ),
      );
      return { step, decrease: -dot(g, step), curvature: curvature.along(step) };
    }
    function learn(proposal, step) {
      const gain = at.value - step.point.value;
      curvature.learn({ proposal, step, gain, noise: 0, addRowChange() {} }, factors);
    }
    function descend() {
      const proposal = propose();
      const along = (t) => pointAt(at.x.map((value, j) => value + t * proposal.step[j]));
      let t = 1;
      while (along(t).value > at.value) t /= 2;
      const point = along(t);
      const cut = takeCut(bundle, oracle, at, point);
      learn(proposal, { kind: t === 1 ? "maximal" : "serious", t, point, cut });
      const change = point.value - at.value;
      copyPoint(point, at);
      const move = proposal.step.map((entry) => t * entry);
      if (bundle) recentre(bundle, at, cut, move, change);
    }
    return { at, curvature, propose, learn, descend };
  }

  const BOWL = "x[0]**2 + 30 * (x[1] - x[0] / 2)**2 + 400 * x[2]**2";

  test("on a convex quadratic, its steps become Newton's", () => {
    const { at, propose, descend } = walk(BOWL);
    for (let k = 0; k < 40 && at.value > 1e-16; k++) descend();
    const landing = propose().step.map((entry, j) => at.x[j] + entry);
    expect(at.value).toBeLessThan(1e-16);
    expect(Math.hypot(...landing)).toBeLessThanOrEqual(0.3 * Math.hypot(...at.x));
  });

  test("stays positive definite where the objective is not convex", () => {
    const { at, propose, descend } = walk("sum(cos(3 * x)) + x[0] * x[1] * x[2] / 4");
    for (let k = 0; k < 4; k++) {
      const before = at.value;
      expect(propose().decrease).toBeGreaterThan(0);
      descend();
      expect(at.value).toBeLessThan(before);
    }
  });

  test("proposes less after a step that found nothing, until it is reset", () => {
    const { curvature, propose, learn } = walk(BOWL);
    const first = propose();
    learn(first, { kind: "null", t: 0.001, point: { value: NaN }, cut: -1 });
    expect(Math.hypot(...propose().step)).toBeLessThan(0.1 * Math.hypot(...first.step));
    curvature.reset();
    expect(propose().step).toEqual(first.step);
  });
});
