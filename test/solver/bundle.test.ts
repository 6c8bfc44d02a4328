import { expect, test } from "vitest";
import { loadFixtures } from "../../bench/fixtures.ts";
import {
  addCut,
  alpha,
  countCuts,
  createBundle,
  recentre,
  weighCuts,
} from "../../src/solver/sqp/bundle/bundle.ts";
import { dataFrom, solveNow, sum } from "../run/support.ts";

const one = (value) => Float64Array.of(value);
const centreAt = (x, f) => ({ x: one(x), value: f(x), scales: { variable: one(1), objective: 1 } });
const point = (x, value) => ({ x: one(x), value });
const empty = () => createBundle(1, "metric");
const square = (x) => x * x;

test("errors follow the centre, as (2.13) says", () => {
  const bundle = empty();
  const slot = addCut(bundle, centreAt(1, square), point(3, 9), one(6));
  expect(alpha(bundle, slot, centreAt(1, square))).toBe(4);
  recentre(bundle, centreAt(-2, square), -1, one(-3), 3);
  expect(alpha(bundle, slot, centreAt(-2, square))).toBe(25);
});

test("once f is seen to be concave, a distant cut with no error is not trusted", () => {
  const bundle = empty();
  const centre = centreAt(0, () => 0);
  const distant = addCut(bundle, centre, point(2, 0), one(0));
  expect(alpha(bundle, distant, centre)).toBeLessThan(1e-3);
  addCut(bundle, centre, point(1, -1), one(-2));
  expect(alpha(bundle, distant, centre)).toBe(4);
});

test("a full bundle makes room by aggregating, and keeps the last aggregate", () => {
  const bundle = empty();
  const centre = centreAt(0, square);
  const { vector, unit } = dataFrom(1);
  const add = (y) => addCut(bundle, centre, point(y, y * y), one(2 * y));
  bundle.centre = add(0);
  for (const y of vector(bundle.capacity - 1)) add(y);
  weighCuts(bundle, Float64Array.from(vector(bundle.capacity, unit)));
  const aggregate = () =>
    [bundle.gradients, bundle.error].map((values) =>
      sum([...values].map((value, i) => value * bundle.weight[i])),
    );
  const before = aggregate();
  const slots = [add(5), add(6)];
  expect(countCuts(bundle)).toBe(bundle.capacity);
  expect(slots.map((slot) => bundle.gradients[slot])).toEqual([10, 12]);
  expect(aggregate()).toEqual(before.map((value) => expect.closeTo(value, 12)));
});

test("sampling comes nearer when the slope that is left is smooth", () => {
  const [{ problem }] = loadFixtures({ problems: ["l1-quadratic-chain"] });
  expect(solveNow(problem, { structure: false, maxEvaluations: 160 }).status).toBe("optimal");
});

test("α covers an error that has cancelled to 0 in rounding", () => {
  const f = (x) => Math.max(1, 2 ** 100 * x);
  const bundle = empty();
  const centre = centreAt(0, f);
  const slot = addCut(bundle, centre, point(2 ** -10, f(2 ** -10)), one(2 ** 100));
  expect(bundle.error[slot]).toBe(0);
  expect(alpha(bundle, slot, centre)).toBeGreaterThanOrEqual(1);
});
