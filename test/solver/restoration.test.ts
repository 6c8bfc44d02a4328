/** What every `Restoration` promises. A row of the table makes one for a compiled problem, near a point. */
import { describe, expect, test } from "vitest";
import { layOut } from "../../src/linalg/sparse/symbolic.ts";
import { analyse } from "../../src/solver/interior/analysis.ts";
import { Kkt } from "../../src/solver/interior/kkt.ts";
import { createProjection, SparseProjection } from "../../src/solver/interior/projection.ts";
import { createSqpIterate } from "../../src/solver/sqp/iterate.ts";
import { newtonRestoration } from "../../src/solver/sqp/restoration/newton.ts";
import { TapeOracle } from "../../src/solver/sqp/tape-oracle/tape-oracle.ts";
import { worstViolation } from "../../src/solver/violation.ts";
import { finish, stated } from "./support.ts";

const newton = (of, inside) => (problem, point) => {
  const oracle = new TapeOracle(problem, true);
  const at = createSqpIterate(oracle, point);
  at.scales.row.fill(1);
  return newtonRestoration(oracle, at, { of, inside, feasibilityTolerance: 1e-8 });
};

function sparse(problem) {
  const meter = { work: 0 };
  const { functions, pattern, elimination } = analyse(problem, false, meter);
  const { columns, rowCount } = functions.program;
  const kkt = new Kkt(pattern, layOut(pattern, elimination, meter), meter);
  const [column, row, norm] = [columns, rowCount, 0].map((length) => new Float64Array(length).fill(1));
  const oracle = new TapeOracle(problem, true);
  return new SparseProjection(
    functions,
    kkt,
    { objective: 1, column, row, norm },
    createProjection(),
    (point) => {
      oracle.constraints(point.x, point.rows);
      return worstViolation(problem, point.rows) < 1e-12;
    },
  );
}

const RESTORATIONS = {
  sparse,
  "Newton, of a start": newton("start", false),
  "Newton, of a start, off the bounds": newton("start", true),
  "Newton, of a trial": newton("trial", false),
};

describe.each(Object.entries(RESTORATIONS))("%s", (_, create) => {
  function restore(x, subjectTo) {
    const { problem, start, pointAt } = stated({ variables: { x }, minimize: "sum(x)", subjectTo });
    const point = structuredClone(start);
    const restoration = create(problem, start);
    restoration.begin();
    const found = finish(() => {
      const share = restoration.advance(point);
      expect(point.x.every((value, j) => value >= problem.lower[j] && value <= problem.upper[j])).toBe(true);
      expect(point.rows).toEqual(pointAt(point.x).rows);
      return share;
    });
    const moved = Math.hypot(...point.x.map((value, j) => value - start.x[j]));
    return { found, moved, violation: worstViolation(problem, point.rows) };
  }

  test.each([
    ["a sphere", { start: [0.7, 0.6, 0.5] }, ["x @ x == 1"], 0.049],
    ["an inequality", { start: [0.7, 0.6, 0.5] }, ["x @ x <= 1", "x[0] <= 5"], 0.049],
    ["redundant rows", { start: [0.5, 0.4, 0.3] }, ["sum(x) == 1", "3 * sum(x) == 3"], 0.116],
    ["a bound in the way", { start: [0.01, 0.7, 0.5], lower: 0 }, ["sum(x) == 1"], 0.142],
    ["a kink", { start: [0.5, -0.4, 0.3] }, ["norm(x, 1) <= 1"], 0.116],
    [
      "far more rows than variables",
      { start: [0.9, 0.6] },
      ["cos(arange(200) / 100) * x[0] + sin(arange(200) / 100) * x[1] <= 1"],
      0.082,
    ],
  ])("meets %s, by nearly the shortest move", (_name, x, rows, shortest) => {
    const { found, violation, moved } = restore(x, rows);
    expect(found).toBe("feasible");
    expect(violation).toBeLessThan(1e-9);
    expect(moved).toBeLessThan(1.5 * shortest);
  });

  test("leaves a feasible point where it is", () => {
    expect(restore({ start: [0.5, 0.5] }, ["sum(x) == 1", "x @ x <= 1"])).toMatchObject({
      found: "feasible",
      moved: 0,
    });
  });

  test.each([
    ["rows in conflict", { start: [1, 1] }, ["sum(x) == 1", "sum(x) >= 1.5"]],
    ["a row that the bounds rule out", { start: [1, 1], lower: 0.8 }, ["x @ x == 1"]],
  ])("fails on %s", (_name, x, rows) => expect(restore(x, rows).found).toBe("failed"));
});
