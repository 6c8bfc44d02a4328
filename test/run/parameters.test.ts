/** A problem with parameters takes new data in place, and is then the problem that the data states. */
import { describe, expect, test } from "vitest";
import { loadFixtures } from "../../bench/fixtures.ts";
import { withSettings } from "../../src/input/file.ts";
import { compile } from "../../src/language/compile.ts";
import { LOCAL_LIMITS } from "../../src/problem/limits.ts";
import { Attempts, beginWarmAttempts } from "../../src/search/attempts.ts";
import { optimumSlopes } from "../../src/search/optimum-slopes.ts";
import { Prepared } from "../../src/search/prepared.ts";
import { createFindings } from "../../src/solver/findings.ts";
import { valuesAt } from "../../src/tape/evaluate.ts";
import { readOut } from "../../src/tape/readout.ts";
import { CHANGING, RESTRUCTURING } from "../support/changing.ts";
import { dataFrom, solveNow } from "./support.ts";

const prepareFor = (problem, names) =>
  new Prepared((data) => compile(withSettings(problem, { data }), LOCAL_LIMITS, names));

/** Solves what is loaded by one method, or by the plan's. */
function solve(prepared, method, last) {
  const { problem, workspaces } = prepared;
  const start = last ? prepared.startFrom(last) : { x: problem.start.slice() };
  const findings = createFindings(start.x, problem.rowLower.length, false);
  const state = beginWarmAttempts(method === "planned" ? workspaces.plan.methods : [method], start);
  const attempts = new Attempts(workspaces, problem, problem.options, findings, state);
  while (!findings.outcome) attempts.step();
  const solution = attempts.solution();
  return { findings, solution, carried: prepared.carry(solution), sense: problem.maximize ? -1 : 1 };
}

const near = (value, digits = 6) => expect.closeTo(value, digits - Math.log10(Math.max(1, Math.abs(value))));

describe.each(["planned", "sqp", "interior"])("by the %s method", (method) => {
  describe.each(Object.entries(CHANGING))("%s", (_, { problem, draw, relowers }) => {
    const random = dataFrom(1);
    const ticks = [0, 1, 2, 3].map(() => draw(random));
    const stated = (data) => withSettings(problem, { data });
    const open = (data) => prepareFor(stated(data), Object.keys(data));

    test("agrees with fresh solves, on one compile and one workspace", () => {
      const prepared = open(ticks[0]);
      const name = method === "planned" ? prepared.workspaces.plan.methods[0] : method;
      const workspace = prepared.workspaces.get(name);
      const program = prepared.workspaces.linearProgram();
      let last;
      for (const data of ticks) {
        prepared.load(data);
        const { findings, solution, carried, sense } = solve(prepared, method, last);
        expect(findings.outcome.status).toBe("optimal");
        expect(sense * solution.value).toEqual(near(solveNow(stated(data)).objective));
        last = carried;
      }
      expect(prepared.compiles).toBe(1);
      if (relowers) return;
      // The simplex method scales a new matrix afresh, in the same program.
      if (name === "simplex-trial") expect(prepared.workspaces.linearProgram()).toBe(program);
      else expect(prepared.workspaces.get(name)).toBe(workspace);
    });

    test("has the same bits whatever was loaded or solved before", () => {
      const [used, unused] = [open(ticks[0]), open(ticks[3])];
      const { carried } = solve(used, method);
      used.load(ticks[1]);
      solve(used, method, carried);
      used.load(ticks[3]);
      expect(solve(used, method, carried)).toEqual(solve(unused, method, carried));
    });

    test("gives the optimum's derivatives, as differences of solves do", () => {
      const data = ticks[1];
      const prepared = open(ticks[0]);
      prepared.load(data);
      const { findings, solution, sense } = solve(prepared, method);
      const slopes = optimumSlopes(prepared.workspaces, solution, findings.certificate);
      for (const [name, given] of Object.entries(data)) {
        let [k, predicted] = [0, 0];
        const moved = (value, step) => {
          if (typeof value !== "number")
            return value.row
              ? { ...value, data: moved(value.data, step) }
              : value.map((each) => moved(each, step));
          if (step > 0) predicted += Math.cos(k) * slopes[name][k];
          return value + step * Math.cos(k++);
        };
        const [above, below] = [1e-5, -1e-5].map((step) => {
          k = 0;
          return solveNow(stated({ ...data, [name]: moved(given, step) }), { tolerance: 1e-10 }).objective;
        });
        if (!(relowers && Number.isNaN(predicted)))
          expect(sense * predicted, name).toEqual(near((above - below) / 2e-5, 3));
      }
    });
  });
});

describe.each(Object.entries(RESTRUCTURING))("a change of %s", (_, { problem, ticks, compiles }) => {
  test("agrees with fresh solves, and compiles no more than it must", () => {
    const prepared = prepareFor(withSettings(problem, { data: ticks[0] }), Object.keys(ticks[0]));
    let last;
    for (const data of ticks) {
      prepared.load(data);
      const { findings, solution, carried, sense } = solve(prepared, "planned", last);
      const fresh = solveNow(withSettings(problem, { data }));
      expect([findings.outcome.status, sense * solution.value]).toEqual([
        fresh.status,
        near(fresh.objective),
      ]);
      last = carried;
    }
    expect(prepared.compiles).toBe(compiles);
  });
});

/** The numbers that say what a problem is, at a point. */
function numbersOf({ tape, readout, lower, upper, start, rowLower, rowUpper }) {
  const x = start.map((value, j) => value + 0.1 + 0.01 * j);
  const { value } = valuesAt(tape, x);
  const shown = readOut(tape, readout, x);
  const rows = [tape.objective, ...tape.rows].map((slot) => value[slot]);
  return [...rows, ...shown, ...lower, ...upper, ...start, ...rowLower, ...rowUpper].map((each) => each + 0);
}

test("every fixture, with all its data as parameters, is after a change what it would be if compiled afresh", () => {
  const fixtures = loadFixtures().filter(
    ({ problem }) => problem.data && JSON.stringify(problem.data).length < 5000,
  );
  let kept = 0;
  for (const { name, problem } of fixtures) {
    const { unit } = dataFrom(4);
    // Whole numbers may be sizes or indices.
    const data = JSON.parse(JSON.stringify(problem.data), (_, value) =>
      typeof value === "number" && !Number.isInteger(value) ? value * (1 + 1e-3 * unit()) : value,
    );
    const prepared = prepareFor(problem, Object.keys(data));
    prepared.load(data);
    const changed = withSettings(problem, { data });
    const wanted = numbersOf(compile(changed)).map((value) =>
      Number.isFinite(value) ? near(value, 8) : value,
    );
    expect(numbersOf(prepared.problem), name).toEqual(wanted);
    expect(prepared.problem.tape, name).toEqual(compile(changed, LOCAL_LIMITS, Object.keys(data)).tape);
    if (prepared.compiles === 1) kept++;
  }
  expect(kept).toBeGreaterThan(0.9 * fixtures.length);
});

test("a proof of convexity is dropped when a sign or a quadratic form changes, and found again", () => {
  const [bowl, saddle] = [1, -1].map((last) => [
    [1, 0],
    [0, last],
  ]);
  const problem = {
    variables: { x: { size: 2, lower: -1, upper: 1 } },
    data: { w: 1, Q: bowl, c: [1, 1], least: 0.1 },
    minimize: "w * sum(abs(x)) + x @ Q @ x + c @ x + y**3",
  };
  problem.variables.y = { lower: "least", upper: 1 };
  const prepared = prepareFor(problem, ["w", "Q", "c", "least"]);
  const ticks = [{}, { w: -1 }, { w: 0 }, { Q: saddle }, { c: [-1, 0] }, { least: -1 }, {}];
  const proved = ticks.map((data) => {
    prepared.load(data);
    return prepared.workspaces.isConvex();
  });
  expect(proved).toEqual([true, false, true, false, true, false, true]);
  expect(prepared.compiles).toBe(1);
});

test("a number that the structure depends on has no derivative", () => {
  const prepared = prepareFor(
    {
      variables: { x: { size: 3 } },
      data: { k: 1, p: [1, 2, 3] },
      minimize: "sum((x - p)**2) + x[k] * p[k]",
    },
    ["k", "p"],
  );
  const { findings, solution } = solve(prepared, "planned");
  const { k, p } = optimumSlopes(prepared.workspaces, solution, findings.certificate);
  expect([[...k], [...p]]).toEqual([[NaN], [near(0), near(3), near(0)]]);
});
