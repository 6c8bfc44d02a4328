/** What every `DescentDirection` promises. A row of the table makes one from a compiled problem and a feasible point. */
import { describe, expect, test } from "vitest";
import { holds } from "../../src/solver/certificate.ts";
import { dataFrom, sum } from "../run/support.ts";
import { denseParts, dot, finish, stated } from "./support.ts";

const DIRECTIONS = {
  "active set, exact curvature": (problem, point) => denseParts(problem, point, "metric", true).direction,
  "active set, BFGS": (problem, point) => denseParts(problem, point, "metric", false).direction,
  classic: (problem, point) => denseParts(problem, point, "classic", false).direction,
};

/** Convex, with its optimum at (0.5, 1.5, 1, 0), where the multipliers are 1 and 2. */
const from = (start) => ({
  variables: { x: { lower: 0, start } },
  minimize: "sum((x - [1, 2, 2.5, -1])**2)",
  subjectTo: ["sum(x) == 3", "x[2] <= 1"],
});

describe.each(Object.entries(DIRECTIONS))("%s", (_, create) => {
  function propose(source) {
    const { problem, start, pointAt } = stated(source);
    const direction = create(problem, start);
    expect(finish(() => direction.linearise())).toBe("ready");
    const proposal = finish(() => direction.solve());
    const along = (t) => pointAt(start.x.map((value, j) => value + t * proposal.step[j]));
    return { ...proposal, start, pointAt, along };
  }

  test.each([[[1, 1, 0.5, 0.5]], [[2.5, 0.2, 0.1, 0.2]], [[0.5, 1.5, 0.5, 0.5]]])(
    "from %j, the step keeps the constraints and gains what it predicts",
    (x) => {
      const { start, along, decrease, certificate } = propose(from(x));
      const t = 1e-6;
      const near = along(t);
      expect(holds(certificate, 1e-8)).toBe(false);
      expect(decrease).toBeGreaterThan(0);
      expect((start.value - near.value) / t).toBeGreaterThan(0.99 * decrease);
      expect(near.rows[0]).toBeCloseTo(3, 13);
      expect(near.rows[1]).toBeLessThanOrEqual(1);
      expect(Math.min(...near.x)).toBeGreaterThanOrEqual(0);
    },
  );

  test("away from the optimum, the certificate's lower bound is still true", () => {
    const { start, pointAt, certificate } = propose(from([1, 1, 0.5, 0.5]));
    const { unit, vector } = dataFrom(3);
    for (let k = 0; k < 200; k++) {
      const shares = vector(4, unit);
      const y = pointAt(shares.map((share) => (3 * share) / sum(shares)));
      if (y.rows[1] > 1) continue;
      const moved = y.x.map((value, j) => value - start.x[j]);
      expect(y.value).toBeGreaterThanOrEqual(
        start.value - certificate.gap + dot(certificate.residual, moved) - 1e-12,
      );
    }
  });

  test("at the optimum, the certificate holds, with the true multipliers", () => {
    const { certificate } = propose(from([0.5, 1.5, 1, 0]));
    expect(holds(certificate, 1e-8)).toBe(true);
    expect([...certificate.multipliers]).toEqual([expect.closeTo(1, 7), expect.closeTo(2, 7)]);
  });

  test("a row stated twice changes nothing", () => {
    const source = from([0.5, 1.5, 1, 0]);
    const { certificate } = propose({ ...source, subjectTo: [...source.subjectTo, "2 * sum(x) == 6"] });
    const [first, , twice] = certificate.multipliers;
    expect(holds(certificate, 1e-8)).toBe(true);
    expect(first + 2 * twice).toBeCloseTo(1, 7);
  });
});
