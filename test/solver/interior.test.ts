/** The parts of the interior-point method, each alone. */
import { describe, expect, test } from "vitest";
import { compile } from "../../src/language/compile.ts";
import { layOut } from "../../src/linalg/sparse/symbolic.ts";
import { analyse } from "../../src/solver/interior/analysis.ts";
import { lowerMu } from "../../src/solver/interior/barrier-parameter.ts";
import { accept, addToFilter, shortestStep } from "../../src/solver/interior/filter.ts";
import { createSearch } from "../../src/solver/interior/filter-search.ts";
import { createIterate } from "../../src/solver/interior/iterate.ts";
import { Kkt } from "../../src/solver/interior/kkt.ts";
import { createNewtonState, Newton } from "../../src/solver/interior/newton.ts";
import {
  createActiveSetEstimate,
  polish,
  preparePolish,
  watchActiveSet,
} from "../../src/solver/interior/polish.ts";
import { ownProblem, Residuals } from "../../src/solver/interior/residuals.ts";

describe("the filter", () => {
  const empty = () => ({ entries: [], scale: 1 });
  const violating = { merit: 5, violation: 1, slope: -0.1 };
  const feasible = { merit: 5, violation: 0, slope: -1 };

  test.each([
    ["less violation", violating, { merit: 6, violation: 0.5 }, true],
    ["a lower merit", violating, { merit: 4, violation: 2 }, true],
    ["neither", violating, { merit: 5, violation: 1 }, false],
    ["a violation far above the start's", violating, { merit: -100, violation: 1e5 }, false],
    ["an undefined merit", violating, { merit: NaN, violation: 0 }, false],
    ["Armijo's decrease from a feasible point", feasible, { merit: 4.5, violation: 1e-3 }, true],
    ["too little decrease from one", feasible, { merit: 5 - 1e-10, violation: 0 }, false],
  ])("judges a trial point with %s", (_, from, trial, taken) =>
    expect(accept(empty(), from, 1, trial)).toBe(taken),
  );

  test("never goes back to an iterate that it left for its violation", () => {
    const filter = empty();
    const next = { merit: 6, violation: 0.5 };
    expect(accept(filter, violating, 1, next)).toBe(true);
    expect(accept(empty(), { ...next, slope: -0.1 }, 1, violating)).toBe(true);
    expect(accept(filter, { ...next, slope: -0.1 }, 1, violating)).toBe(false);
  });

  test("keeps no entry for a feasible point", () => {
    const filter = empty();
    accept(filter, feasible, 1, { merit: 4, violation: 0 });
    addToFilter(filter, feasible);
    expect(filter.entries).toEqual([]);
  });

  test("gives up later on a steeper descent, and never on one from a feasible point", () => {
    const [gentle, steep] = [-0.1, -10].map((slope) => shortestStep(empty(), { ...violating, slope }));
    expect(steep).toBeCloseTo(gentle / 100, 15);
    expect(shortestStep(empty(), feasible)).toBe(0);
  });
});

/** The Newton system at a point of a problem with scales of 1, where each bound's multiplier is μ over its room. */
function systemAt(problem, x, mu) {
  const meter = { work: 0 };
  const { functions, pattern, elimination } = analyse(compile(problem), false, meter);
  const iterate = createIterate(functions, Float64Array.from(x));
  iterate.scales.column.fill(1);
  iterate.scales.row.fill(1);
  functions.bounds.measure(iterate.z, iterate.boundDual);
  iterate.boundDual.set(iterate.boundDual.map((room) => mu / room));
  const kkt = new Kkt(pattern, layOut(pattern, elimination, meter), meter);
  const residuals = new Residuals(functions, ownProblem(functions, iterate), iterate).update();
  return new Newton(residuals, kkt, createNewtonState(functions));
}

describe("the barrier parameter", () => {
  // The central path is x = μ.
  const ray = { variables: { x: { lower: 0 } }, minimize: "x + 1" };
  function lowered(x, mu, gap = 1e-8, state = {}) {
    const search = { ...createSearch(mu), ...state };
    search.filter.entries.push({ merit: 0, violation: 1 });
    lowerMu(search, systemAt(ray, [x], mu).residuals, gap);
    return [search.mu, search.filter.entries.length];
  }

  test("stays, with the filter, while its problem is far from solved", () =>
    expect(lowered(0.5, 1e-3)).toEqual([1e-3, 1]));
  test("falls superlinearly on the central path, and clears the filter", () =>
    expect(lowered(1e-4, 1e-4)).toEqual([expect.closeTo(1e-6, 12), 0]));
  test("falls after a step that gained nothing", () =>
    expect(lowered(0.5, 1e-2, 1e-8, { negligible: 1 })[0]).toBeCloseTo(1e-3, 12));
  test("stops at a tenth of the gap that is wanted", () =>
    expect(lowered(1e-4, 1e-4, 5e-4)[0]).toBeCloseTo(5e-5, 7));
});

describe("the polish", () => {
  const problem = { variables: { x: { size: 3, lower: 0 } }, minimize: "sum((x - [-1, 2, 1e-3])**2)" };
  const central = (mu) => [-1, 2, 1e-3].map((c) => (c + Math.sqrt(c * c + 2 * mu)) / 2);
  function polished(holds) {
    const newton = systemAt(problem, central(1e-8), 1e-8);
    newton.prepare();
    expect(preparePolish(newton, holds, { done: 0 })).toBe(true);
    return [...polish(newton, holds, { evaluations: 0 }).z];
  }

  test("tells from two iterates which bounds hold", () => {
    const active = createActiveSetEstimate(3);
    for (const mu of [1e-7, 1e-8]) watchActiveSet(active, systemAt(problem, central(mu), mu).residuals);
    expect([...active.holds]).toEqual([1, 0, 0]);
  });

  test("puts a variable exactly on its bound, and takes the barrier's pull off the others", () => {
    expect(central(1e-8)[2] - 1e-3).toBeGreaterThan(1e-6);
    expect(polished(Uint8Array.of(1, 0, 0))).toEqual([0, expect.closeTo(2, 14), expect.closeTo(1e-3, 14)]);
  });
});
