/** A model is prepared once, and solved again and again. */
import { describe, expect, test } from "vitest";
import { compileFixture, loadFixtures } from "../../bench/fixtures.ts";
import { generate } from "../../bench/medium/families.ts";
import { decode, encode } from "../../src/checkpoint/codec.ts";
import { compile } from "../../src/language/compile.ts";
import { instanceOf } from "../../src/problem/instance.ts";
import { covers } from "../../src/problem/model.ts";
import { Attempts, beginAttempts } from "../../src/search/attempts.ts";
import { Workspaces } from "../../src/search/workspaces.ts";
import { createFindings } from "../../src/solver/findings.ts";
import { dataFrom, isLinear } from "../run/support.ts";

/** Solves instances of one model by one method. A `sliced` solve is saved and resumed at every step. */
function prepared(model, method) {
  const workspaces = new Workspaces(model, { work: 0 });
  return (instance = model, start = { x: model.start }, { cutoff, sliced } = {}) => {
    const open = ({ findings, state }) =>
      new Attempts(workspaces, instance, { ...model.options, cutoff }, findings, state);
    const findings = createFindings(start.x, model.rowLower.length, false);
    let attempts = open({ findings, state: beginAttempts([method], start) });
    while (!attempts.findings.outcome) {
      attempts.step();
      if (sliced) attempts = open(decode(encode({ findings: attempts.findings, state: attempts.save() })));
    }
    const { outcome, counts } = attempts.findings;
    return { ...outcome, ...counts, ...attempts.solution(), solution: attempts.solution() };
  };
}

const changed = (model, change) => {
  const instance = structuredClone(instanceOf(model));
  change(instance);
  return instance;
};

const N = 30;
const { matrix, vector, unit } = dataFrom(3);
const box = {
  variables: { x: { size: N, lower: -2, upper: 2 } },
  data: { A: matrix(10, N), B: matrix(40, N), c: vector(N), w: vector(N, () => 1 + unit()) },
};
const rows = ["A[:3] @ x == 1", "A[3:] @ x <= 0.5"];
const KINDS = [
  ["a linear programme", { ...box, minimize: "c @ x", subjectTo: rows }],
  ["a quadratic programme", { ...box, minimize: "sum((B @ x - 1)**2) + 9 * c @ x", subjectTo: rows }],
  ["kinks", { ...box, minimize: "norm(B @ x - 1, 1) + 3 * c @ x + max(x)", subjectTo: rows }],
  ["a norm", { ...box, minimize: "norm(B @ x - 1) + c @ x", subjectTo: rows }],
  ["curved rows", { ...box, minimize: "sum(exp(x)) + 3 * c @ x", subjectTo: [...rows, "w @ x**2 <= 20"] }],
];

describe.each(["sqp", "interior", "simplex"])("the %s method", (method) => {
  const takes = (problem) => method !== "simplex" || isLinear(problem);

  describe.each(KINDS.filter(([, problem]) => takes(problem)))("on %s", (_, problem) => {
    const model = compile(problem);
    const solve = prepared(model, method);
    const first = solve();

    test.each([
      ["tighter bounds", ({ lower, upper }) => [lower.fill(-0.5, 0, 5), upper.fill(0.4, 3, 9)]],
      ["fixed variables", ({ lower, upper }) => [lower.fill(0.25, 0, 4), upper.fill(0.25, 0, 4)]],
      [
        "other limits",
        ({ rowLower, rowUpper }) => [rowLower.fill(1.1, 0, 3), rowUpper.fill(1.1, 0, 3).fill(0.7, 3, 10)],
      ],
    ])("agrees with a model made afresh for %s, cold or warm", (_, change) => {
      const instance = changed(model, change);
      expect(covers(model, instance)).toBe(true);
      const { value } = prepared({ ...model, ...instance }, method)();
      expect(Math.abs(value - first.value)).toBeGreaterThan(1e-3);
      for (const start of [undefined, first.solution])
        expect(solve(instance, start)).toMatchObject({ status: "optimal", value: expect.closeTo(value, 5) });
      expect(solve(instance, first.solution, { sliced: true })).toEqual(solve(instance, first.solution));
      expect(solve()).toEqual(first);
    });

    test("follows a slight change in fewer iterations than a cold start", () => {
      const instance = changed(model, ({ rowUpper }) => rowUpper.fill(0.501, 3, 10));
      expect(solve(instance, first.solution).iterations).toBeLessThanOrEqual(Math.min(3, first.iterations));
    });

    test("gives its active set, and a bound that meets its value", () => {
      const { x, activeSet, multipliers, bound, value } = first;
      expect([...activeSet.variables]).toEqual(
        [...x].map((entry) => (Math.abs(entry) > 2 - 1e-7 ? Math.sign(entry) : 0)),
      );
      for (const [r, y] of multipliers.entries()) if (r >= 3 && y > 1e-3) expect(activeSet.rows[r]).toBe(1);
      expect(bound).toBeLessThanOrEqual(value);
      expect(bound).toBeCloseTo(value, 5);
    });

    test("stops at a cutoff that cannot be beaten, and at no other", () => {
      const cut = solve(model, undefined, { cutoff: first.value - 1000 });
      expect(cut).toMatchObject({ status: "limit", message: expect.stringContaining("cutoff") });
      expect(cut.bound).toBeLessThanOrEqual(first.value + 1e-9);
      expect(cut.iterations).toBeLessThanOrEqual(first.iterations);
      expect(solve(model, undefined, { cutoff: first.value + 1e-3 })).toMatchObject({ status: "optimal" });
    });

    test("finds an instance infeasible, and can still be used", () => {
      const none = changed(model, ({ lower, upper }) => [lower.fill(0), upper.fill(1e-3)]);
      expect(solve(none, first.solution)).toMatchObject({ status: "infeasible", value: Infinity });
      expect(solve()).toEqual(first);
    });
  });

  test("a second solve never reads the structure of the model again", () => {
    const model = compile(KINDS[2][1]);
    const workspaces = new Workspaces(model, { work: 0 });
    const solve = (instance) => {
      const findings = createFindings(model.start, model.rowLower.length, false);
      const attempts = new Attempts(
        workspaces,
        instance,
        model.options,
        findings,
        beginAttempts([method], { x: model.start }),
      );
      while (!findings.outcome) attempts.step();
      return findings.outcome.status;
    };
    const tighter = changed(model, ({ upper }) => upper.fill(0.5));
    solve(instanceOf(model));
    // Any lowering or analysis starts from the model's tape.
    Object.defineProperty(model, "tape", { get: () => expect.unreachable() });
    expect(solve(tighter)).toBe("optimal");
  });

  test.skipIf(method === "simplex")(
    "gives no bound, and heeds no cutoff, where the problem is not convex",
    () => {
      const solve = prepared(
        compile({ variables: { x: { start: 1.2, lower: -3, upper: 3 } }, minimize: "(x**2 - 1)**2 + x" }),
        method,
      );
      expect(solve(undefined, undefined, { cutoff: 0 })).toMatchObject({
        status: "optimal",
        bound: -Infinity,
      });
    },
  );

  const medium =
    method === "sqp" ? [] : ["trend-300", "transport-8x20", "pendulum-100", "image-12x12", "grid-5x5"];
  test.each(
    [
      ...loadFixtures({ sets: ["applications", "reduced", "hock-schittkowski"] }),
      ...medium.map(generate),
    ].filter(({ problem }) => takes(problem)),
  )("solves $name from its own solution in at most 2 iterations", (fixture) => {
    const solve = prepared(compileFixture(fixture), method);
    const first = solve();
    const again = solve(undefined, first.solution);
    expect(again.status).toBe("optimal");
    expect(again.iterations).toBeLessThanOrEqual(2);
    expect(again.value - first.value).toBeLessThan(1e-7 * Math.max(1, Math.abs(first.value)));
  });
});

test.each([
  ["a wider bound", ({ upper }) => upper.fill(3)],
  ["a limit on an open side", ({ rowLower }) => rowLower.fill(-1, 3)],
  ["an equality made a range", ({ rowUpper }) => rowUpper.fill(2, 0, 1)],
])("a model does not cover %s", (_, change) => {
  const model = compile(KINDS[0][1]);
  expect(covers(model, changed(model, change))).toBe(false);
});

test.each([
  ["an inequality", ({ rowUpper }) => rowUpper.fill(Infinity, 3, 8)],
  [
    "an equality",
    ({ rowLower, rowUpper }) => [rowLower.fill(-Infinity, 0, 2), rowUpper.fill(Infinity, 0, 1)],
  ],
  ["a bound", ({ lower, upper }) => [lower.fill(-Infinity), upper.fill(5)]],
])("the simplex method takes an instance that opens %s", (_, change) => {
  const model = compile({ ...KINDS[2][1], minimize: "norm(B @ x - 1, 1) + 9 * c @ x + max(x)" });
  const solve = prepared(model, "simplex");
  const first = solve();
  const instance = changed(model, change);
  const { value } = prepared({ ...model, ...instance }, "interior")();
  expect(value).toBeLessThan(first.value - 1e-3);
  for (const start of [undefined, first.solution])
    expect(solve(instance, start)).toMatchObject({ status: "optimal", value: expect.closeTo(value, 6) });
  expect(solve()).toEqual(first);
});
