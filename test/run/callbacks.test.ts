import { expect, test } from "vitest";
import { decode, encode } from "../../src/checkpoint/codec.ts";
import { readOptions } from "../../src/problem/options.ts";
import { Run } from "../../src/run/run.ts";
import { callbackProblem } from "../../src/solver/sqp/callbacks/callbacks.ts";
import { sum, withoutSlices } from "./support.ts";

const distanceTo = (a) => (x) => ({
  value: sum(a.map((v, j) => (x[j] - v) ** 2)),
  subgradient: a.map((v, j) => 2 * (x[j] - v)),
});
const ball = (x) => ({ value: sum([...x].map((v) => v * v)) - 1, subgradient: x.map((v) => 2 * v) });
const outside = (x) => ({ value: -ball(x).value, subgradient: x.map((v) => -2 * v) });
const diamond = (x) => ({ value: sum([...x].map(Math.abs)) - 1, subgradient: x.map(Math.sign) });
const cube = (x) => {
  const value = Math.max(...x.map(Math.abs));
  const largest = x.findIndex((v) => Math.abs(v) === value);
  return { value: value - 1, subgradient: x.map((v, j) => (j === largest ? Math.sign(v) : 0)) };
};

const problemOf = (a, rows) =>
  callbackProblem({
    objective: distanceTo(a),
    equalities: [],
    inequalities: [],
    ...rows,
    lower: new Float64Array(a.length).fill(-Infinity),
    upper: new Float64Array(a.length).fill(Infinity),
    start: new Float64Array(a.length).fill(1.5),
    options: readOptions(),
  });

test.each([
  ["a smooth equality", [1, 2, 2], { equalities: [ball] }, 4],
  ["a smooth inequality", [1, 2, 2], { inequalities: [ball] }, 4],
  ["a nonconvex inequality", [0.1, 0.2, 0.2], { inequalities: [outside] }, 0.49],
  ["an inequality with many kinks", [1.5, -1, 0.2, 0.1, -0.3], { inequalities: [diamond] }, 1.265],
  ["a corner of a maximum", [3, -2, 0.5, 4], { inequalities: [cube] }, 14],
])("callbacks with %s are solved, and sliced to the same bits", (_, a, rows, wanted) => {
  const whole = Run.start(problemOf(a, rows));
  whole.advance();
  expect(whole.result()).toMatchObject({ status: "optimal", objective: expect.closeTo(wanted, 6) });
  let run = Run.start(problemOf(a, rows));
  while (!run.finished) {
    run = Run.restore(problemOf(a, rows), decode(encode(run.state)));
    run.advance({ budgetMs: 1e-9 });
  }
  expect(withoutSlices(run.result())).toEqual(withoutSlices(whole.result()));
});
