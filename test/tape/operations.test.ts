/** The table's facts about each smooth operation, held to its own values. */
import { describe, expect, test } from "vitest";
import { uniform } from "../../src/linalg/random.ts";
import { ANY, factOf, OPERATIONS, Op } from "../../src/tape/operations.ts";

const STEP = 1e-5;
const RANGES = [ANY, [0, Infinity], [-Infinity, 0], ...[-2, -1.5, -1, 0.5, 1.5, 3, 4].map((c) => [c, c])];

/** Seeded points in two ranges, at which a function and its neighbours are defined. */
function pointsIn(ranges, value) {
  const draw = ([least, most], k, stream) => {
    const [from, to] = [Math.max(least, -3), Math.min(most, 3)];
    return least === most ? least : from + (to - from) * uniform(1, stream, k);
  };
  return Array.from({ length: 30 }, (_, k) => ranges.map((range, stream) => draw(range, k, stream))).filter(
    ([a, b]) => [-1, 1].every((sign) => Math.abs(value(a + 100 * sign * STEP, b)) < 100),
  );
}

describe.each(Object.entries(Op).filter(([, op]) => OPERATIONS[op].kind === "smooth"))("%s", (_, op) => {
  const operation = OPERATIONS[op];
  const { value } = operation;
  const at = (formula, a, b) => formula?.(a, b, value(a, b)) ?? 0;

  test("has the derivatives that differences give", () => {
    const points = pointsIn([ANY, ANY], value);
    expect(points.length).toBeGreaterThan(3);
    for (const [a, b] of points) {
      const inA = (f) => (at(f, a + STEP, b) - at(f, a - STEP, b)) / (2 * STEP);
      const inB = (f) => (at(f, a, b + STEP) - at(f, a, b - STEP)) / (2 * STEP);
      const { da, db, daa, dab, dbb } = operation;
      const pairs = [
        [da, inA(value)],
        [db, inB(value)],
        [daa, inA(da)],
        [dab, inB(da)],
        [dbb, inB(db)],
      ];
      for (const [formula, difference] of pairs)
        expect(Math.abs(at(formula, a, b) - difference)).toBeLessThan(1e-4 * (1 + Math.abs(difference)));
    }
  });

  test("keeps to its range, trends and curvature", () => {
    const broken = [];
    for (const ranges of RANGES.flatMap((a) => RANGES.map((b) => [a, b]))) {
      const fact = (name) => factOf(operation[name], ...ranges);
      const [least, most] = fact("range") ?? ANY;
      const points = pointsIn(ranges, value);
      for (const [k, [a, b]] of points.entries()) {
        const [c, d] = points.at(k - 1);
        const v = value(a, b);
        const margins = {
          range: Math.min(v - least, most - v),
          trend: (fact("trend") ?? 0) * (c - a) * (value(c, b) - v),
          trendInB: (fact("trendInB") ?? 0) * (d - b) * (value(a, d) - v),
          curvature: fact("curvature")
            ? fact("curvature") * (v + value(c, d) - 2 * value((a + c) / 2, (b + d) / 2)) || 0
            : 0,
        };
        for (const [name, margin] of Object.entries(margins))
          if (margin < -1e-9) broken.push({ name, a, b, c, d });
      }
    }
    expect(broken.slice(0, 3)).toEqual([]);
  });
});
