import loadHighs from "highs";
import { expect, test } from "vitest";
import { loadFixture } from "../../bench/fixtures.ts";
import { decode, encode } from "../../src/checkpoint/codec.ts";
import { solve } from "../../src/index.ts";
import { compile } from "../../src/language/compile.ts";
import { Run } from "../../src/run/run.ts";
import { coverCut, roundingCut } from "../../src/search/branch/cuts/knapsack.ts";
import { dataFrom, solveNow, sum, withoutSlices } from "../run/support.ts";
import { sweep } from "../support/sweep.ts";

const highs = await loadHighs();

function drawsFrom(seed) {
  const { unit, vector } = dataFrom(seed);
  return { unit, vector, between: (from, to) => from + Math.floor((to - from + 1) * unit()) };
}

test("a knapsack's cuts keep all its whole points", () => {
  let made = 0;
  for (let seed = 0; seed < 300; seed++) {
    const { unit, vector, between } = drawsFrom(seed);
    const range = vector(5, () => (unit() < 0.8 ? 1 : 2));
    const weight = vector(5, () => between(-8, 20) / (seed % 2 ? 1 : 3));
    const z = range.map((most) => (unit() < 0.5 ? most * unit() : between(0, most)));
    const times = (row, point) => sum(row.map((own, k) => own * point[k]));
    const row = { weight, range, z, s: 0, squareOfS: Number(seed % 3 === 0), limit: times(weight, z) };
    const points = range.reduce(
      (all, most) => all.flatMap((point) => vector(most + 1, (value) => [...point, value])),
      [[]],
    );
    for (const cut of [roundingCut(row), coverCut(row)].filter(Boolean)) {
      made++;
      expect(times(cut.weight, z)).toBeGreaterThan(cut.limit);
      const excesses = points.map((point) => {
        const s = Math.max(0, times(weight, point) - row.limit);
        return s > 0 && row.squareOfS === 0 ? 0 : times(cut.weight, point) - cut.share * s - cut.limit;
      });
      expect(Math.max(...excesses), `seed ${seed}`).toBeLessThan(1e-9);
    }
  }
  expect(made).toBeGreaterThan(200);
});

/** An LP file with binaries, integers, flows that binaries switch on, and semi-continuous variables. Some whole point meets its rows. */
function mixedProgramme(seed) {
  const { unit, vector, between } = drawsFrom(seed);
  const divisor = [1, 1, 10, 7][seed % 4];
  const switches = vector(between(3, 8), () => between(0, 1));
  const known = Object.fromEntries([
    ...switches.map((on, j) => [`b${j}`, on]),
    ...switches.map((on, j) => [`f${j}`, on * between(0, 6)]),
    ...vector(5, (j) => [`n${j}`, between(-2, 6)]),
    ["s0", 0],
    ["s1", 4],
  ]);
  const names = Object.keys(known);
  const text = (terms) => terms.map(([name, a]) => `${a < 0 ? "-" : "+"} ${Math.abs(a)} ${name}`).join(" ");
  const rows = vector(between(4, 9), () => {
    const among = ["bn", "f", "bfns", "b"][between(0, 3)];
    const terms = names
      .filter((name, j) => j === 0 || (among.includes(name[0]) && unit() < 0.6))
      .map((name) => [name, between(-9, 20) / divisor]);
    const value = sum(terms.map(([name, a]) => a * known[name]));
    const [sign, room] = [
      ["<=", 5],
      [">=", -5],
      ["<=", 15],
      ["=", 0],
    ][between(0, 3)];
    return `${text(terms)} ${sign} ${value + room * unit()}`;
  });
  return [
    `Minimize\n cost: ${text(names.map((name) => [name, between(name[0] === "b" ? 0 : -9, name[0] === "b" ? 40 : 9) / divisor]))}`,
    "Subject To",
    ...[...rows, ...switches.map((_, j) => `f${j} - ${[7, 12, 1000][between(0, 2)]} b${j} <= 0`)].map(
      (row, r) => ` r${r}: ${row}`,
    ),
    "Bounds",
    ...names.flatMap(
      (name) => ({ n: ` -2 <= ${name} <= 9`, s: ` 2.5 <= ${name} <= 8`, f: ` ${name} <= 30` })[name[0]] ?? [],
    ),
    `General\n ${names.filter((name) => name[0] === "n").join(" ")}`,
    `Binary\n ${names.filter((name) => name[0] === "b").join(" ")}`,
    "Semi-Continuous\n s0 s1\nEnd\n",
  ].join("\n");
}

const BATCH = 25;
sweep([...Array(40).keys()], (batch) => batch === 0)(
  "mixed programmes agree with HiGHS, batch %i",
  async (batch) => {
    for (let seed = BATCH * batch; seed < BATCH * (batch + 1); seed++) {
      const file = mixedProgramme(seed);
      const { ObjectiveValue: right } = highs.solve(file, {
        mip_rel_gap: 0,
        mip_feasibility_tolerance: 1e-9,
      });
      const { status, global, objective, bound } = await solve(file, { options: { gap: 0 } });
      const near = expect.closeTo(right, 5);
      expect({ status, global, objective, bound }, `seed ${seed}`).toEqual({
        status: "optimal",
        global: true,
        objective: near,
        bound: near,
      });
    }
  },
);

test("a search that is restored after every step, through cuts and neighbourhoods, ends on the same bits", () => {
  const { vector, between } = drawsFrom(1);
  const given = {
    variables: { x: { size: 40, binary: true }, extra: { lower: 0, upper: 9 } },
    data: { A: vector(20, () => vector(40, () => between(1, 99))), value: vector(40, () => between(50, 99)) },
    maximize: "value @ x - 1.5 * extra",
    subjectTo: ["A @ x <= 600 + extra"],
  };
  const problem = compile({ ...given, options: { maxNodes: 4 } });
  const seen = new Set();
  let run = Run.start(problem);
  for (; !run.finished; run = Run.restore(problem, decode(encode(run.state)))) {
    const { tree, relaxation } = run.state.working.search;
    seen.add(relaxation?.rounds?.search ? "cuts" : tree?.stage.name);
    run.advance({ budgetMs: 1e-9 });
  }
  expect(withoutSlices(run.result())).toEqual(withoutSlices(solveNow(given, { maxNodes: 4 })));
  expect([...seen]).toEqual(expect.arrayContaining(["cuts", "dive", "probe", "neighbourhood"]));
});

test.each([
  ["lot-sizing", 0.98],
  ["facility-location", 0.98],
])("the root of %s has a bound past %d of the optimum, which its relaxation is far from", (name, share) => {
  const { problem, expect: right } = loadFixture(name);
  expect(solveNow(problem, { relax: true }).objective).toBeLessThan(0.8 * right.objective);
  expect(solveNow(problem, { maxNodes: 1 }).bound).toBeGreaterThan(share * right.objective);
});
